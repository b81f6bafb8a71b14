//! laguerre
