//! From measurements to parameters.
