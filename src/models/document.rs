//! A model file's text and its tree, with the user's edits.

use std::ops::Range;

/// The span with which an error blames a parameter's key in place of its value.
pub(super) const THE_KEY: Range<usize> = usize::MAX..usize::MAX;

pub(crate) struct Document;
