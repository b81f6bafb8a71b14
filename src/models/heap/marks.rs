//! Which objects are reachable, kept up to date with as little tracing as possible.
//!
//! A trace leaves a spanning forest: each marked object remembers what it was first reached from.
//! A new reference can only add objects, so marking goes on from its target. A lost reference can
//! only remove objects if it was an edge of the forest, and only then is the heap traced again.

use super::graph::{NULL, Slot};

/// The state of a heap, as a work metric sees it. Floating objects are neither live nor dead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Objects that can be reached from the root stack.
    pub live_count: u64,
    /// Their size.
    pub live_bytes: u64,
    /// Their pointer fields that are not null.
    pub live_refs: u64,
    /// Objects that cannot be reached and have not been swept.
    pub dead_count: u64,
    /// Their size.
    pub dead_bytes: u64,
}

/// What an object was reached from, where that is not another object.
const UNMARKED: u32 = u32::MAX;
const ROOT_STACK: u32 = u32::MAX - 1;

#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    reached_from: Vec<u32>,
    /// How many roots, from the bottom, have been followed. Those above cost nothing to pop.
    roots_followed: usize,
    is_stale: bool,
    live: Census,
    unscanned: Vec<u32>,
    /// Traces of the whole heap.
    pub traces: u64,
}

impl Marks {
    pub fn is_marked(&self, slot: u32) -> bool {
        self.reached_from[slot as usize] != UNMARKED
    }

    pub fn slot_added(&mut self) {
        self.reached_from.push(UNMARKED);
    }

    /// A field of `owner` that held `old` now holds `new`.
    pub fn field_changed(&mut self, slots: &[Slot], owner: u32, old: u32, new: u32) {
        if self.is_stale || old == new || !self.is_marked(owner) {
            return;
        }
        if old != NULL {
            self.live.live_refs -= 1;
            self.is_stale = self.reached_from[old as usize] == owner;
        }
        if new != NULL && !self.is_stale {
            self.live.live_refs += 1;
            self.mark_from(slots, owner, new);
        }
    }

    /// `root` was popped, which left `depth` roots.
    pub fn root_popped(&mut self, root: u32, depth: usize) {
        if depth < self.roots_followed {
            self.roots_followed = depth;
            self.is_stale |= self.reached_from[root as usize] == ROOT_STACK;
        }
    }

    /// Makes the next update trace the whole heap.
    pub fn forget(&mut self) {
        self.is_stale = true;
    }

    /// Makes the marks exact, and gives the live part of the census.
    pub fn update(&mut self, slots: &[Slot], roots: &[u32]) -> Census {
        if self.is_stale {
            self.reached_from.fill(UNMARKED);
            (self.live, self.roots_followed, self.is_stale) = (Census::default(), 0, false);
            self.traces += 1;
        }
        for &root in &roots[self.roots_followed..] {
            self.mark_from(slots, ROOT_STACK, root);
        }
        self.roots_followed = roots.len();
        self.live
    }

    fn mark_from(&mut self, slots: &[Slot], source: u32, start: u32) {
        self.reach(source, start);
        while let Some(index) = self.unscanned.pop() {
            let slot = &slots[index as usize];
            self.live.live_count += 1;
            self.live.live_bytes += slot.size;
            for &target in slot.fields.iter().filter(|&&target| target != NULL) {
                self.live.live_refs += 1;
                self.reach(index, target);
            }
        }
    }

    #[inline]
    fn reach(&mut self, source: u32, target: u32) {
        let reached_from = &mut self.reached_from[target as usize];
        if *reached_from == UNMARKED {
            *reached_from = source;
            self.unscanned.push(target);
        }
    }
}
