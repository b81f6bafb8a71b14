//! Sparse elimination without subtraction: an ordering, a tree of dense fronts, and their factors.
//!
//! GTH needs no pivoting, so the order and the tree depend only on which transitions there are.

mod dissection;
mod factors;
mod graph;
mod tree;

pub(super) use factors::Factors;
pub(super) use tree::Tree;

use std::sync::{Arc, mpsc};
use std::time::Duration;

use graph::Graph;

use super::Generator;
use crate::context::{Context, Stage};
use crate::error::{Error, Result};

/// Up to this many states, minimum degree takes no noticeable time.
const FEW_STATES: usize = 20_000;
/// Up to this many multiply-adds, a better order would save less than finding it costs.
const LITTLE_WORK: f64 = 1e8;

impl Generator {
    /// The symbolic factorization, shared by all chains with these transitions.
    pub(super) fn tree(&self, context: &Context) -> Result<Arc<Tree>> {
        context.cached(Stage::Structure, self.pattern_key(), || best_tree(self, context))
    }

    /// The multiply-adds of eliminating every state.
    pub(crate) fn elimination_work(&self, context: &Context) -> Result<f64> {
        Ok(self.tree(context)?.work)
    }
}

/// Nested dissection suits grids, and minimum degree suits small and irregular chains.
fn best_tree(chain: &Generator, context: &Context) -> Result<Tree> {
    context.advance("ordering the states", f64::NAN)?;
    let graph = Arc::new(Graph::of(chain, context)?);
    let by_degree = || Tree::new(chain, &graph, &minimum_degree(&graph, context)?, context);
    let by_dissection = || Tree::new(chain, &graph, &dissection::order(&graph, context)?, context);
    let (first, second, enough): (&dyn Fn() -> _, &dyn Fn() -> _, _) = if graph.len() <= FEW_STATES {
        (&by_degree, &by_dissection, LITTLE_WORK)
    } else {
        // A plane grid with a few states at each point costs less than this.
        (&by_dissection, &by_degree, 1000.0 * (graph.len() as f64).powf(1.5))
    };
    match first() {
        Ok(tree) if tree.work <= enough => Ok(tree),
        first => match (first, second()) {
            (Ok(first), Ok(second)) => Ok(if first.work <= second.work { first } else { second }),
            (first, second) => context.check_interrupt().and(first.or(second)),
        },
    }
}

/// Approximate minimum degree (Amestoy, Davis and Duff, 1996).
fn minimum_degree(graph: &Arc<Graph>, context: &Context) -> Result<Vec<u32>> {
    let failed = || Error::numerical("the states could not be put in order");
    let is_quick = graph.len() + graph.neighbours.len() < 10 * FEW_STATES;
    let graph = graph.clone();
    let order = move || {
        // The crate wants a matrix with its diagonal.
        let column = |node: u32| {
            let (before, after) =
                graph.around(node).split_at(graph.around(node).partition_point(|&other| other < node));
            before.iter().copied().chain([node]).chain(after.iter().copied())
        };
        let starts: Vec<isize> =
            graph.starts.iter().enumerate().map(|(node, &start)| (start + node) as isize).collect();
        let neighbours: Vec<isize> =
            (0..graph.len() as u32).flat_map(column).map(|node| node as isize).collect();
        let (order, ..) = amd::order(graph.len() as isize, &starts, &neighbours, &Default::default()).ok()?;
        Some(order.into_iter().map(|node| node as u32).collect())
    };
    if is_quick {
        return order().ok_or_else(failed);
    }
    // It cannot be stopped, so after an interrupt its thread is left to finish unheard.
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(order())).map_err(|_| failed())?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Err(mpsc::RecvTimeoutError::Timeout) => context.check_interrupt()?,
            outcome => return outcome.ok().flatten().ok_or_else(failed),
        }
    }
}
