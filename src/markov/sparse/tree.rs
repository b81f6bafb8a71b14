//! The symbolic factorization: which states are eliminated together, and who is affected.
//!
//! This is the assembly tree of the multifrontal method (Duff and Reid, 1983).

use std::ops::Range;

use super::graph::{Graph, NONE};
use crate::context::{Cached, Context};
use crate::error::Result;
use crate::expr::grouped;
use crate::markov::Generator;

/// The fronts, children before their parent.
pub(in crate::markov) struct Tree {
    pub(super) fronts: Vec<Front>,
    /// The multiply-adds of a factorization.
    pub work: f64,
    /// The numbers in the factors.
    pub entries: f64,
}

/// Some states that are eliminated together, and the later states that they touch.
#[derive(Default)]
pub(super) struct Front {
    /// The first `count` are eliminated here; the others are its border.
    pub states: Vec<u32>,
    pub count: usize,
    /// Where each state of the border stands in the parent.
    pub in_parent: Vec<u32>,
    /// The latest first.
    pub children: Vec<u32>,
    /// The transitions that are first needed here: the places in `states` of their two ends, and
    /// the transition's place in its own row.
    pub transitions: Vec<[u32; 3]>,
}

impl Front {
    pub fn work(&self) -> f64 {
        let (size, border) = (self.states.len() as f64, (self.states.len() - self.count) as f64);
        (size.powi(3) - border.powi(3)) / 3.0 + size * size
    }

    fn entries(&self) -> f64 {
        (self.count * (2 * self.states.len() + 1 - self.count)) as f64
    }
}

impl Tree {
    /// Fails as soon as the factors would pass the memory limit.
    pub(super) fn new(chain: &Generator, graph: &Graph, order: &[u32], context: &Context) -> Result<Self> {
        let forest = Forest::new(graph, order, context)?;
        let mut builder = Builder {
            graph,
            forest: &forest,
            tree: Tree { fronts: Vec::new(), work: 0.0, entries: 0.0 },
            marks: vec![NONE; graph.len()],
            front_of: Vec::with_capacity(graph.len()),
            waiting: Vec::new(),
        };
        while builder.front_of.len() < graph.len() {
            context.check_interrupt()?;
            builder.add_front();
            let largest = builder.tree.fronts.last().map_or(0, |front| front.states.len()) as f64;
            context.check_memory(8.0 * (builder.tree.entries + 2.0 * largest * largest), || {
                format!("eliminating {} states", grouped(graph.len() as f64))
            })?;
        }
        let Builder { mut tree, front_of, .. } = builder;
        tree.place_transitions(chain, &forest, &front_of, context)?;
        Ok(tree)
    }

    /// Turns ranks into states, and finds where each transition and each child's border goes.
    fn place_transitions(
        &mut self,
        chain: &Generator,
        forest: &Forest,
        front_of: &[u32],
        context: &Context,
    ) -> Result<()> {
        for (from, &rank) in forest.rank.iter().enumerate() {
            context.check_interrupt()?;
            for (nth, &to) in (0..).zip(chain.row_slices(from).0) {
                let other = forest.rank[to as usize];
                self.fronts[front_of[rank.min(other) as usize] as usize].transitions.push([rank, other, nth]);
            }
        }
        let mut places = vec![NONE; chain.states()];
        for index in (0..self.fronts.len()).rev() {
            context.check_interrupt()?;
            let (earlier, [front, ..]) = self.fronts.split_at_mut(index) else { continue };
            (0..).zip(&front.states).for_each(|(place, &rank)| places[rank as usize] = place);
            for [from, to, _] in &mut front.transitions {
                (*from, *to) = (places[*from as usize], places[*to as usize]);
            }
            for &child in &front.children {
                let child = &mut earlier[child as usize];
                child.in_parent =
                    child.states[child.count..].iter().map(|&rank| places[rank as usize]).collect();
            }
            front.states.iter_mut().for_each(|rank| *rank = forest.order[*rank as usize]);
        }
        Ok(())
    }

    /// Whole subtrees, each a run of fronts with at most this share of the work.
    pub(super) fn branches(&self, share: f64) -> Vec<Range<usize>> {
        let mut below: Vec<(usize, f64)> = Vec::with_capacity(self.fronts.len());
        for (index, front) in self.fronts.iter().enumerate() {
            let children = front.children.iter().map(|&child| below[child as usize]);
            below.push(
                children.fold((index, front.work()), |sum, child| (sum.0.min(child.0), sum.1 + child.1)),
            );
        }
        let (mut branches, mut end) = (Vec::new(), self.fronts.len());
        while end > 0 {
            let (start, work) = below[end - 1];
            let is_branch = work <= share * self.work;
            branches.extend(is_branch.then_some(start..end));
            end = if is_branch { start } else { end - 1 };
        }
        branches.reverse();
        branches
    }
}

impl Cached for Tree {
    fn bytes(&self) -> usize {
        let lists =
            |front: &Front| front.states.bytes() + front.in_parent.bytes() + front.transitions.bytes();
        self.fronts.iter().map(|front| 2 * size_of::<Front>() + lists(front)).sum()
    }
}

/// The elimination tree (Liu, 1990), with states ranked so that each subtree is a run of ranks.
struct Forest {
    /// The state of each rank.
    order: Vec<u32>,
    rank: Vec<u32>,
    /// By rank, as is `size`, the number of states in each subtree.
    parent: Vec<u32>,
    size: Vec<u32>,
}

impl Forest {
    fn new(graph: &Graph, order: &[u32], context: &Context) -> Result<Self> {
        let count = order.len();
        let mut rank = vec![NONE; count];
        let (mut parent, mut shortcut, mut size) = (vec![NONE; count], vec![NONE; count], vec![1; count]);
        for (step, &state) in (0..).zip(order) {
            context.check_interrupt()?;
            for mut earlier in graph.around(state).iter().map(|&other| rank[other as usize]) {
                while earlier < step {
                    let next = std::mem::replace(&mut shortcut[earlier as usize], step);
                    if next == NONE {
                        parent[earlier as usize] = step;
                        size[step as usize] += size[earlier as usize];
                    }
                    earlier = next;
                }
            }
            rank[state as usize] = step;
        }
        // From the roots down, each subtree takes the last ranks that its parent has left.
        let mut forest =
            Forest { order: vec![0; count], rank, parent: vec![NONE; count], size: vec![0; count] };
        let (mut ends, mut roots_end) = (shortcut, count as u32);
        for (step, &state) in order.iter().enumerate().rev() {
            let above = Some(parent[step]).filter(|&above| above != NONE).map(|above| above as usize);
            let end = above.map_or(&mut roots_end, |above| &mut ends[above]);
            let rank = *end - 1;
            *end -= size[step];
            ends[step] = rank;
            forest.rank[state as usize] = rank;
            forest.order[rank as usize] = state;
            forest.parent[rank as usize] = above.map_or(NONE, |above| forest.rank[order[above] as usize]);
            forest.size[rank as usize] = size[step];
        }
        Ok(forest)
    }
}

/// Gathers runs of ranks into fronts. A few zeros in a front cost less than another front.
struct Builder<'a> {
    graph: &'a Graph,
    forest: &'a Forest,
    tree: Tree,
    /// The last front that each rank was put in.
    marks: Vec<u32>,
    /// The front that eliminates each rank so far.
    front_of: Vec<u32>,
    /// Fronts whose parent is yet to come.
    waiting: Vec<u32>,
}

impl Builder<'_> {
    /// A subtree of this many states is one front, whatever zeros that brings.
    const SMALL: u32 = 8;

    fn add_front(&mut self) {
        let (start, parent) = (self.front_of.len() as u32, &self.forest.parent);
        let mut twig_end = start;
        while let above = parent[twig_end as usize]
            && above != NONE
            && above - start < Self::SMALL
            && above + 1 - self.forest.size[above as usize] == start
        {
            twig_end = above;
        }
        let (mut front, mut zeros) = (Front::default(), 0);
        for rank in start.. {
            let (states, children) = (front.states.len(), front.children.len());
            self.take_in(rank, &mut front);
            zeros += front.count * (front.states.len() - states);
            let is_cheap = front.count < 4 || 16 * zeros <= front.count * front.states.len() + 400;
            if rank > twig_end && !is_cheap {
                front.states.truncate(states);
                self.waiting.extend(front.children.drain(children..).rev());
                break;
            }
            front.count += 1;
            if rank >= twig_end && parent[rank as usize] != rank + 1 {
                break;
            }
        }
        front.states.sort_unstable();
        let index = self.tree.fronts.len() as u32;
        self.waiting.extend((front.count < front.states.len()).then_some(index));
        self.front_of.extend(std::iter::repeat_n(index, front.count));
        self.tree.work += front.work();
        self.tree.entries += front.entries();
        self.tree.fronts.push(front);
    }

    /// Adds a rank, its later neighbours, and the fronts that wait for it, with their borders.
    fn take_in(&mut self, rank: u32, front: &mut Front) {
        let (fronts, index) = (&self.tree.fronts, self.tree.fronts.len() as u32);
        let mut add = |other: u32| {
            if other >= rank && std::mem::replace(&mut self.marks[other as usize], index) != index {
                front.states.push(other);
            }
        };
        add(rank);
        let neighbours = self.graph.around(self.forest.order[rank as usize]);
        neighbours.iter().for_each(|&state| add(self.forest.rank[state as usize]));
        let border = |child: u32| &fronts[child as usize].states[fronts[child as usize].count..];
        while let Some(child) = self.waiting.pop_if(|child| border(*child)[0] == rank) {
            border(child).iter().for_each(|&other| add(other));
            front.children.push(child);
        }
    }
}
