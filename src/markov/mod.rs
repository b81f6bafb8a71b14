//! Markov chains, with no knowledge of any model.

pub(crate) mod anderson;
pub(crate) mod block;
pub(crate) mod laguerre;
