//! Tasks on shared processors.

pub(super) const KINDS: &[super::Kind] = &[];
