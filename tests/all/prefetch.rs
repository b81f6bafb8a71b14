//! Tests of prefetch.
