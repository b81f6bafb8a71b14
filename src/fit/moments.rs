//! The figures by which data and model are compared.

use super::Trace;
use crate::expr::Quantity;

/// What a rate is like over time, in data or in a model.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub mean: f64,
    pub peak: f64,
    pub variance: f64,
    /// At each of `LAGS`; NaN where it has no meaning.
    pub autocorrelation: [f64; 2],
}

/// In steps of the trace.
pub(crate) const LAGS: [usize; 2] = [1, 10];

impl Trace {
    pub(super) fn measure(&self) -> Moments {
        let duration = self.duration();
        let average = |of: &dyn Fn(f64) -> f64| {
            self.steps.iter().map(|step| step.length * of(step.rate)).sum::<f64>() / duration
        };
        let mean = average(&|rate| rate);
        let variance = Some(average(&|rate| (rate - mean).powi(2)))
            .filter(|&variance| variance.is_nan() || variance > 1e-18 * mean * mean);
        let autocorrelation = |lag: usize| {
            let pairs = self
                .steps
                .chunk_by(|_, next| !next.is_after_hole)
                .flat_map(|run| run.iter().zip(run.iter().skip(lag)));
            let (sum, count) = pairs.fold((0.0, 0.0), |(sum, count), (a, b)| {
                (sum + (a.rate - mean) * (b.rate - mean), count + 1.0)
            });
            variance.map_or(f64::NAN, |variance| (sum / count / variance).clamp(-1.0, 1.0))
        };
        let peak = self.steps.iter().map(|step| step.rate).fold(0.0, f64::max);
        Moments { mean, peak, variance: variance.unwrap_or(0.0), autocorrelation: LAGS.map(autocorrelation) }
    }

    /// How the arrivals differ from Poisson ones, where that is both large and more than chance.
    pub fn departure_from_poisson(&self) -> Option<String> {
        let Moments { mean, variance, autocorrelation: [memory, _], .. } = self.moments;
        let (dispersion, steps) = (variance * self.step / mean, self.steps.len() as f64);
        let is_far = |ratio: f64, least: f64, error: f64| ratio.ln().abs() > least.max(4.0 * error);
        let figure = |number: f64| Quantity::plain(number).format(3);
        let step = Quantity::seconds(self.step);
        if is_far(dispersion, 0.4, (2.0 / steps).sqrt()) {
            let effect = if dispersion > 1.0 {
                "burstier, so real waits will be longer"
            } else {
                "more regular, so real waits will be shorter"
            };
            Some(format!(
                "the count in {step} has a variance of {} times its mean, not 1: they are {effect}",
                figure(dispersion)
            ))
        } else if let Some(spread) =
            self.gap_spread.filter(|&spread| is_far(spread, 0.2, (self.rows as f64).powf(-0.5)))
        {
            Some(format!("the gaps have a standard deviation of {} times their mean, not 1", figure(spread)))
        } else {
            (memory.abs() > (4.0 / steps.sqrt()).max(0.2)).then(|| {
                format!(
                    "the counts in one {step} and the next have a correlation of {}, not 0",
                    figure(memory)
                )
            })
        }
    }
}
