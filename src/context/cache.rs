//! Results of each stage of a solve, kept within a bound on their bytes.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::Key;

/// The stages of a solve, in order. Each reads more of the model than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// States, pattern, ordering and symbolic factorization.
    Structure,
    /// Numeric factorizations. A miss here is what `work.factorizations` counts.
    Factors,
    /// Stationary and other solution vectors.
    Vectors,
    /// Finished answers.
    Measures,
}

impl Stage {
    pub const ALL: [Stage; 4] = [Stage::Structure, Stage::Factors, Stage::Vectors, Stage::Measures];

    pub fn name(self) -> &'static str {
        ["structure", "factors", "vectors", "measures"][self as usize]
    }
}

/// Something that the cache can hold.
pub(crate) trait Cached: Any + Send + Sync {
    /// Roughly the heap memory that it keeps alive.
    fn bytes(&self) -> usize;
}

impl<T: Copy + Send + Sync + 'static> Cached for Vec<T> {
    fn bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }
}

/// One stage's figures since the start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StageStats {
    pub entries: usize,
    pub bytes: usize,
    pub computed: usize,
    pub reused: usize,
    pub evicted: usize,
}

type Slot = (Key, TypeId);

struct Entry {
    value: Arc<dyn Any + Send + Sync>,
    stage: Stage,
    bytes: usize,
    last_use: u64,
}

/// Evicts the entry that has gone longest unused.
#[derive(Default)]
pub(super) struct Cache {
    entries: HashMap<Slot, Entry>,
    by_age: BTreeMap<u64, Slot>,
    clock: u64,
    pub stats: [StageStats; 4],
}

/// What the two maps and the allocator spend on an entry.
const ENTRY_OVERHEAD: usize = 256;

impl Cache {
    pub fn get<T: Cached>(&mut self, key: Key) -> Option<Arc<T>> {
        let slot = (key, TypeId::of::<T>());
        let entry = self.entries.get_mut(&slot)?;
        self.by_age.remove(&entry.last_use);
        self.clock += 1;
        entry.last_use = self.clock;
        self.by_age.insert(self.clock, slot);
        self.stats[entry.stage as usize].reused += 1;
        entry.value.clone().downcast().ok()
    }

    pub fn insert<T: Cached>(&mut self, stage: Stage, key: Key, value: Arc<T>, capacity: usize) {
        let slot = (key, TypeId::of::<T>());
        let bytes = value.bytes() + ENTRY_OVERHEAD;
        self.stats[stage as usize].computed += 1;
        if bytes > capacity || self.entries.contains_key(&slot) {
            return;
        }
        while self.stats.iter().map(|stage| stage.bytes).sum::<usize>() + bytes > capacity {
            self.evict_oldest();
        }
        self.clock += 1;
        self.entries.insert(slot, Entry { value, stage, bytes, last_use: self.clock });
        self.by_age.insert(self.clock, slot);
        self.stats[stage as usize].entries += 1;
        self.stats[stage as usize].bytes += bytes;
    }

    fn evict_oldest(&mut self) {
        if let Some(entry) = self.by_age.pop_first().and_then(|(_, slot)| self.entries.remove(&slot)) {
            let stats = &mut self.stats[entry.stage as usize];
            stats.entries -= 1;
            stats.bytes -= entry.bytes;
            stats.evicted += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_within_its_bytes_by_dropping_the_least_recently_used() {
        let mut cache = Cache::default();
        let capacity = 2 * (1000 + ENTRY_OVERHEAD);
        let [a, b, c] = ["a", "b", "c"].map(Key::new);
        cache.insert(Stage::Factors, a, Arc::new(vec![0u8; 1000]), capacity);
        cache.insert(Stage::Factors, b, Arc::new(vec![0u8; 1000]), capacity);
        assert!(cache.get::<Vec<u8>>(a).is_some());
        cache.insert(Stage::Vectors, c, Arc::new(vec![0u8; 1000]), capacity);
        assert_eq!([a, b, c].map(|key| cache.get::<Vec<u8>>(key).is_some()), [true, false, true]);
        cache.insert(Stage::Vectors, b, Arc::new(vec![0u8; 9000]), capacity);
        assert_eq!(cache.stats.iter().map(|stage| stage.bytes).sum::<usize>(), capacity);
    }
}
