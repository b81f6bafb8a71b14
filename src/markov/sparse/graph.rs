//! Which states are neighbours, whichever way their transition points.

use crate::context::Context;
use crate::error::Result;
use crate::markov::Generator;

/// Marks a node that has no number.
pub(super) const NONE: u32 = u32::MAX;

/// An undirected graph, as lists of neighbours laid end to end.
pub(super) struct Graph {
    pub starts: Vec<usize>,
    pub neighbours: Vec<u32>,
}

impl Graph {
    pub fn of(chain: &Generator, context: &Context) -> Result<Self> {
        let reversed = chain.reversed();
        let mut graph =
            Graph { starts: vec![0], neighbours: Vec::with_capacity(2 * chain.transition_count()) };
        let mut both = Vec::new();
        for state in 0..chain.states() {
            context.check_interrupt()?;
            both.clear();
            both.extend_from_slice(chain.row_slices(state).0);
            both.extend_from_slice(reversed.row_slices(state).0);
            both.sort_unstable();
            both.dedup();
            graph.neighbours.extend_from_slice(&both);
            graph.starts.push(graph.neighbours.len());
        }
        Ok(graph)
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn around(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// The graph among `nodes`, numbered in that order. `numbers` is all `NONE` before and after.
    pub fn among(&self, nodes: &[u32], numbers: &mut [u32]) -> Graph {
        (0..).zip(nodes).for_each(|(number, &node)| numbers[node as usize] = number);
        let mut starts = Vec::with_capacity(nodes.len() + 1);
        let mut neighbours = Vec::with_capacity(nodes.iter().map(|&node| self.around(node).len()).sum());
        starts.push(0);
        for &node in nodes {
            let renumbered = self.around(node).iter().map(|&other| numbers[other as usize]);
            neighbours.extend(renumbered.filter(|&number| number != NONE));
            starts.push(neighbours.len());
        }
        nodes.iter().for_each(|&node| numbers[node as usize] = NONE);
        Graph { starts, neighbours }
    }
}
