//! Tests of task_system.
