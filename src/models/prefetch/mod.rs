//! Prefetching from a network memory server.

pub(super) const KINDS: &[super::Kind] = &[];
