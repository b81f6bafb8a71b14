//! Tests of batch_queue.
