//! A collected heap under a real-time kernel.

pub(super) const KINDS: &[super::Kind] = &[];
