//! Results as text, HTML, SVG, PNG, CSV or JSON.

pub(crate) mod export;
pub(crate) mod html;
pub(crate) mod ipynb;
pub(crate) mod markdown;
pub(crate) mod plot;
mod style;
mod table;
pub(crate) mod text;

pub(crate) use style::{Style, printable};
