//! Gated-limited and bulk service.

pub(super) const KINDS: &[super::Kind] = &[];
