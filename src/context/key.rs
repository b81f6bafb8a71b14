//! Cache keys: a hash of exactly the inputs that a stage reads.

use std::hash::{Hash, Hasher};

use xxhash_rust::xxh3::xxh3_128_with_seed;

/// A 128-bit digest, wide enough that a collision needs no handling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key(u128);

impl Key {
    /// Starts a key for the named piece of work.
    pub fn new(name: &str) -> Self {
        Key(0).bytes(name.as_bytes())
    }

    /// Adds anything that can be hashed, another key included.
    pub fn with(self, value: &(impl Hash + ?Sized)) -> Self {
        let mut bytes = Collector(Vec::new());
        value.hash(&mut bytes);
        self.bytes(&bytes.0)
    }

    /// Adds real numbers, by their bits.
    pub fn numbers(self, values: &[f64]) -> Self {
        values.chunks(4096).fold(self.with(&values.len()), |key, chunk| {
            key.bytes(&chunk.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>())
        })
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        let added = xxh3_128_with_seed(bytes, 0);
        Key(xxh3_128_with_seed([self.0.to_le_bytes(), added.to_le_bytes()].as_flattened(), 1))
    }
}

struct Collector(Vec<u8>);

impl Hasher for Collector {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}
