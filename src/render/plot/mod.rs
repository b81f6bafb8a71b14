//! Figures as terminal text, SVG, PNG and DOT.

use super::Style;
use crate::error::{Error, Result};
use crate::report::Figure;

pub(crate) fn terminal(figure: &Figure, _style: &Style) -> String {
    figure.title.clone()
}

pub(crate) fn svg(_figure: &Figure) -> Result<String> {
    Err(Error::new("SVG plots are not built yet"))
}

pub(crate) fn png(_figure: &Figure) -> Result<Vec<u8>> {
    Err(Error::new("PNG plots are not built yet"))
}

pub(crate) fn dot(_figure: &Figure) -> Result<String> {
    Err(Error::new("DOT is not built yet"))
}
