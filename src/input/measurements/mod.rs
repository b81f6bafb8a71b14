//! Readers of measurements: tables and GC logs.
