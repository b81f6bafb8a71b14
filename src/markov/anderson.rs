//! anderson
