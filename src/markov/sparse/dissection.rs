//! Nested dissection (George and Liu, 1978): cut the graph along a level of a breadth-first search,
//! order each side the same way, and put the cut last.

use rayon::prelude::*;

use super::graph::{Graph, NONE};
use crate::context::Context;
use crate::error::Result;

/// A piece this small is left as it is.
const LEAF: usize = 16;
/// A whole graph whose levels are this narrow is cheapest from one end to the other.
const NARROW: usize = 32;
/// Even cuts never get this deep, and uneven ones must not overflow the stack.
const DEEPEST: usize = 100;

/// The nodes, in the order in which to eliminate them.
pub(super) fn order(graph: &Graph, context: &Context) -> Result<Vec<u32>> {
    // A hub, such as the state after a reset, would put everything within two levels.
    const MOST_HUBS: usize = 200;
    let degree = |node: &u32| graph.around(*node).len();
    let usual = 16 + 8 * graph.neighbours.len() / graph.len();
    let (mut hubs, mut rest): (Vec<u32>, Vec<u32>) =
        (0..graph.len() as u32).partition(|node| degree(node) > usual);
    hubs.sort_by_key(degree);
    rest.extend(hubs.drain(..hubs.len().saturating_sub(MOST_HUBS)));
    arrange(graph, vec![rest], hubs, 0, context)
}

/// Each of `pieces`, dissected, and then `cut`.
fn arrange(
    graph: &Graph,
    pieces: Vec<Vec<u32>>,
    cut: Vec<u32>,
    depth: usize,
    context: &Context,
) -> Result<Vec<u32>> {
    const WORTH_A_THREAD: usize = 5000;
    let blank = || vec![NONE; graph.len()];
    let order_piece = |numbers: &mut Vec<u32>, piece: Vec<u32>| {
        if piece.len() <= LEAF || depth >= DEEPEST {
            return Ok(piece);
        }
        let order = dissect(&graph.among(&piece, numbers), depth, context)?;
        Ok(order.into_iter().map(|node| piece[node as usize]).collect())
    };
    let orders: Result<Vec<Vec<u32>>> = if graph.len() < WORTH_A_THREAD {
        let mut numbers = blank();
        pieces.into_iter().map(|piece| order_piece(&mut numbers, piece)).collect()
    } else {
        pieces.into_par_iter().map_init(blank, order_piece).collect()
    };
    Ok(orders?.into_iter().flatten().chain(cut).collect())
}

fn dissect(graph: &Graph, depth: usize, context: &Context) -> Result<Vec<u32>> {
    context.check_interrupt()?;
    let mut level_of = vec![NONE; graph.len()];
    let first = Levels::from(0, graph, &mut level_of);
    if first.nodes.len() < graph.len() {
        let mut pieces = vec![first.nodes];
        for node in 0..graph.len() as u32 {
            if level_of[node as usize] == NONE {
                pieces.push(Levels::from(node, graph, &mut level_of).nodes);
            }
        }
        return arrange(graph, pieces, Vec::new(), depth, context);
    }
    // The last node that a search finds is at an edge of the graph, from where levels are narrow.
    let mut far_level_of = vec![NONE; graph.len()];
    let far = Levels::from(first.nodes[graph.len() - 1], graph, &mut far_level_of);
    if depth == 0 && far.starts.windows(2).all(|level| level[1] - level[0] <= NARROW) {
        return Ok(far.nodes);
    }
    let cuts = [(first, level_of), (far, far_level_of)].into_iter();
    let cuts = cuts.filter_map(|(levels, level_of)| Some((levels.best_cut()?, levels, level_of)));
    let Some(((_, level), levels, level_of)) = cuts.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) else {
        return Ok((0..graph.len() as u32).collect());
    };
    let (start, end) = (levels.starts[level], levels.starts[level + 1]);
    let leads_on =
        |node: &&u32| graph.around(**node).iter().any(|&next| level_of[next as usize] > level as u32);
    let (cut, spare): (Vec<u32>, Vec<u32>) = levels.nodes[start..end].iter().partition(leads_on);
    // Each side's first node lies on the cut, so that its first search runs across this one.
    let near = levels.nodes[..start].iter().rev().chain(&spare).copied().collect();
    arrange(graph, vec![near, levels.nodes[end..].to_vec()], cut, depth + 1, context)
}

/// The nodes that a breadth-first search finds, by their distance from its start.
struct Levels {
    nodes: Vec<u32>,
    /// Where each level starts in `nodes`, and where the last ends.
    starts: Vec<usize>,
}

impl Levels {
    fn from(start: u32, graph: &Graph, level_of: &mut [u32]) -> Self {
        let (mut nodes, mut starts, mut done) = (vec![start], vec![0], 0);
        level_of[start as usize] = 0;
        while done < nodes.len() {
            let (level, end) = (starts.len() as u32, nodes.len());
            for index in done..end {
                for &next in graph.around(nodes[index]) {
                    if level_of[next as usize] == NONE {
                        level_of[next as usize] = level;
                        nodes.push(next);
                    }
                }
            }
            starts.push(end);
            done = end;
        }
        Levels { nodes, starts }
    }

    /// The level that is smallest for the number of pairs that it parts, and that ratio.
    fn best_cut(&self) -> Option<(f64, usize)> {
        let cost = |level: usize| {
            let (start, end) = (self.starts[level], self.starts[level + 1]);
            (end - start) as f64 / (start as f64 * (self.nodes.len() - end) as f64)
        };
        (1..self.starts.len().saturating_sub(2))
            .map(|level| (cost(level), level))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
