//! A queue with garbage collection.

pub(super) const KINDS: &[super::Kind] = &[];
