//! Percentiles of a long run, in bounded memory.

use super::Ratio;

/// Values from zero up. A bin is the doubles that share their exponent and their first `DIGITS` bits.
#[derive(Default)]
pub(crate) struct Histogram {
    /// By exponent, and empty until a value has it. A bin holds the sum and the count of its values.
    octaves: Vec<Vec<Ratio>>,
}

impl Histogram {
    const DIGITS: u32 = 10;

    pub fn add(&mut self, value: f64) {
        let bits = value.abs().to_bits() >> (52 - Self::DIGITS);
        let (exponent, index) = ((bits >> Self::DIGITS) as usize, bits as usize % (1 << Self::DIGITS));
        if self.octaves.len() <= exponent {
            self.octaves.resize(exponent + 1, Vec::new());
        }
        let octave = &mut self.octaves[exponent];
        if octave.is_empty() {
            octave.resize(1 << Self::DIGITS, Ratio::default());
        }
        octave[index] = Ratio::new(octave[index].sum + value, octave[index].weight + 1.0);
    }

    /// The mean of the bin that holds the percentile, and the fraction of that bin up to it.
    pub fn percentile(&self, share: f64) -> Option<(f64, f64)> {
        let bins = || self.octaves.iter().flatten().filter(|bin| bin.weight > 0.0);
        let mut left = share * bins().map(|bin| bin.weight).sum::<f64>();
        let reached = bins().find(|bin| {
            left -= bin.weight;
            left <= 0.0
        });
        reached.map(|bin| (bin.sum / bin.weight, 1.0 + left / bin.weight))
    }
}
