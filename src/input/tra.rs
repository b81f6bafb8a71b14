//! PRISM and Storm transition files.
