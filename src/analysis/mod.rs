//! Questions about many settings of a model, each written once over the `Model` trait.

mod converge;
mod domain;
mod find;
mod optimise;
mod parallel;
mod query;
mod search;
mod sensitivity;
mod sweep;

pub(crate) use converge::{Convergence, converge};
pub(crate) use domain::{Domain, Spacing};
pub(crate) use find::find;
pub(crate) use optimise::{Goal, optimise};
pub(crate) use query::{Column, Query, Variables};
pub(crate) use search::Trial;
pub(crate) use sensitivity::{Effect, sensitivity};
pub(crate) use sweep::Sweep;
