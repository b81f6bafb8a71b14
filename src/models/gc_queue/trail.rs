//! Warm starts: the next answer along a sweep, foretold from the last few.

use nalgebra::DVector;

use super::chain::Chain;

/// How many earlier answers predict the next.
const TRAIL_LENGTH: usize = 4;

/// The last models solved on one grid, each with its answer.
pub(super) struct Trail(Vec<(DVector<f64>, DVector<f64>)>);

/// A model as a point, so that one can tell how far along a sweep it is.
pub(super) fn place(chain: &Chain) -> DVector<f64> {
    let rates = chain.switches.iter().chain(&chain.fill).chain([&chain.junk[0], &chain.collect, &chain.tick]);
    DVector::from_vec(rates.map(|rate| rate.max(f64::MIN_POSITIVE).ln()).collect())
}

impl Trail {
    /// The end of an earlier trail, and one more answer.
    pub fn after(earlier: Option<&Trail>, place: DVector<f64>, answer: DVector<f64>) -> Trail {
        let earlier =
            earlier.map_or(&[][..], |trail| &trail.0[trail.0.len().saturating_sub(TRAIL_LENGTH - 1)..]);
        Trail(earlier.iter().cloned().chain([(place, answer)]).collect())
    }

    /// The polynomial through the earlier answers that are in line with `place`, and not far from it.
    pub fn predict(&self, place: &DVector<f64>) -> DVector<f64> {
        let (last_place, last_answer) = &self.0[self.0.len() - 1];
        let step = place - last_place;
        let along = |other: &DVector<f64>| (other - last_place).dot(&step) / step.norm_squared();
        let mut known = vec![(0.0, last_answer)];
        for (other, answer) in self.0.iter().rev().skip(1) {
            let at = along(other);
            let is_in_line = (other - last_place - &step * at).norm() <= 1e-6 * step.norm();
            if is_in_line && step.amax() < 0.2 && known.iter().all(|(known, _)| (at - known).abs() > 0.2) {
                known.push((at, answer));
            }
        }
        let weight = |at: f64| {
            known
                .iter()
                .filter(|(other, _)| *other != at)
                .map(|(other, _)| (1.0 - other) / (at - other))
                .product::<f64>()
        };
        known.iter().map(|&(at, answer)| answer * weight(at)).sum()
    }
}
