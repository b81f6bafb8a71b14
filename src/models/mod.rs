//! The kinds of model, and the trait over which every command is written.

mod answer;
mod check;
mod document;
mod instance;
mod measure;
mod parameter;
mod resolve;
mod rewrite;
mod schema;
mod settings;
pub(crate) mod units;

pub mod batch_queue;
pub mod chain;
pub mod gc_queue;
pub mod heap;
pub mod prefetch;
pub mod task_system;

use std::any::Any;

pub(crate) use answer::{Answer, Distribution, Passage, Reading};
pub(crate) use document::Document;
pub(crate) use instance::Instance;
pub(crate) use measure::{Measure, Sort, split_percentile};
pub(crate) use parameter::Parameter;
pub(crate) use schema::{COMMON_FIELDS, Field, Need, Shape};
pub(crate) use settings::{Item, Setting, Settings};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::expr::{Expr, Scope};
use crate::report::{Block, Figure};
use crate::sim::Plan;

/// Every kind, in the order in which they are listed.
pub(crate) fn kinds() -> impl Iterator<Item = &'static Kind> {
    [gc_queue::KINDS, batch_queue::KINDS, prefetch::KINDS, task_system::KINDS, chain::KINDS, heap::KINDS]
        .into_iter()
        .flatten()
}

/// A kind of model, as a model file names it.
pub(crate) struct Kind {
    pub name: &'static str,
    pub summary: &'static str,
    pub fields: &'static [Field],
    pub measures: &'static [Measure],
    /// False where `solve` is a simulation with a fixed seed.
    pub is_exact: bool,
    /// What a sweep of two parameters shows when it names no measure; empty for the headline ones.
    pub map_measures: &'static [&'static str],
    /// Its bundled models: each one's name and text.
    pub bundled: &'static [(&'static str, &'static str)],
    /// Checks the values and makes the model. A sweep calls it at every point, so it solves nothing.
    pub build: fn(&Settings, &Context) -> Result<Box<dyn Model>>,
}

/// The name and text of the file `models/NAME.yaml`.
macro_rules! bundled {
    ($name:literal) => {
        ($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/models/", $name, ".yaml")))
    };
}
pub(crate) use bundled;

/// The error for a command that has no meaning on a kind; the caller adds the kind's name.
fn no_such(what: &str) -> Error {
    Error::unsupported(format!("has no {what}"))
}

/// A model whose values have been checked.
///
/// `names` are always among its measures, spelt as declared, with percentiles written out.
/// Whole answers are cached above this trait; a kind caches the stages below them.
pub(crate) trait Model: Any + Send + Sync {
    /// Its measures, one for each named thing, where the kind's static list does not say it all.
    fn measures(&self) -> Option<Vec<Measure>> {
        None
    }

    /// Whether its results carry units, where the settings cannot tell.
    fn has_units(&self) -> Option<bool> {
        None
    }

    /// Whether an entry of `parameters:` counts things, though a fraction there would be no error.
    fn is_count(&self, _parameter: &str, _settings: &Settings) -> bool {
        false
    }

    /// Whether its time is a whole number of steps.
    fn is_stepped(&self) -> bool {
        false
    }

    /// Whether `text` is a condition on its state. The text is then the name of that event's probability.
    fn is_event(&self, _text: &str) -> bool {
        false
    }

    /// Long-run measures.
    fn solve(&self, names: &[String], context: &Context) -> Result<Answer>;

    /// The same, where `base` is of this kind, is solved, and differs by a small step in one value.
    /// The answer need only be right to first order in the step, so it can use the base's factors.
    fn solve_beside(&self, _base: &dyn Model, names: &[String], context: &Context) -> Result<Answer> {
        self.solve(names, context)
    }

    /// Measures at a time after the start.
    fn solve_at(&self, _names: &[String], _time: f64, _context: &Context) -> Result<Answer> {
        Err(no_such("solution at a given time"))
    }

    /// The variables that `dist` takes.
    fn variables(&self) -> Vec<String> {
        Vec::new()
    }

    /// The distribution of one of its variables, in the long run or at a time.
    fn distribution(&self, _variable: &str, _time: Option<f64>, _context: &Context) -> Result<Distribution> {
        Err(no_such("distributions"))
    }

    /// Estimates of measures that are declared as simulated.
    fn simulate(&self, _names: &[String], _plan: &Plan, _context: &Context) -> Result<Answer> {
        Err(no_such("simulation"))
    }

    /// The same, with recorded arrivals in place of random ones: lengths of time, each with its rate.
    fn replay(&self, _trace: &[(f64, f64)], _names: &[String], _context: &Context) -> Result<Answer> {
        Err(no_such("use for a recorded trace"))
    }

    /// The whole-number parameters that `converge` doubles together.
    fn grid(&self) -> &'static [&'static str] {
        &[]
    }

    /// The first passage to the states where `condition` holds. `scope` has the user's own names.
    fn passage(&self, _condition: &Expr, _scope: &dyn Scope, _context: &Context) -> Result<Passage> {
        Err(no_such("states to pass through"))
    }

    /// Its Markov chain, as the text of a `ctmc` or `dtmc` model file.
    fn chain(&self, _context: &Context) -> Result<String> {
        Err(no_such("finite Markov chain"))
    }

    /// The text of a PRISM transitions file.
    fn transitions_file(&self, _context: &Context) -> Result<String> {
        Err(no_such("transitions to save"))
    }

    /// A picture of the model itself, for `plot` when there is no result to draw.
    fn diagram(&self, _context: &Context) -> Result<Figure> {
        Err(no_such("diagram"))
    }

    /// The formula of a measure with this model's numbers, the method and why it was picked, its
    /// error estimate, and the source. With no measure, the model as a whole.
    fn explain(&self, measure: Option<&str>, context: &Context) -> Result<Vec<Block>>;
}
