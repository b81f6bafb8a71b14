//! Any Markov chain.

pub(super) const KINDS: &[super::Kind] = &[];
