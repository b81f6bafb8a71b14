//! Results as text, HTML, SVG, PNG, CSV or JSON.

pub(crate) mod html;
pub(crate) mod ipynb;
pub(crate) mod plot;
mod style;

pub(crate) use style::{Style, printable};
