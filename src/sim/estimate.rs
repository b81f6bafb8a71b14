//! 95% intervals for ratios of sums.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// One replication's part of an estimate: an area over a time, a sum of waits over a count.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ratio {
    pub sum: f64,
    pub weight: f64,
}

impl Ratio {
    pub fn new(sum: f64, weight: f64) -> Self {
        Ratio { sum, weight }
    }
}

/// A mean with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// NaN where nothing was observed.
    pub mean: f64,
    /// Half the interval's width.
    pub half_width: f64,
}

impl Estimate {
    /// The pooled ratio, with Student's interval by the delta method. Pooling avoids the bias of
    /// averaging each replication's own ratio.
    pub(crate) fn pooled(parts: &[Ratio]) -> Self {
        let count = parts.len() as f64;
        let weight: f64 = parts.iter().map(|part| part.weight).sum();
        let mean = parts.iter().map(|part| part.sum).sum::<f64>() / weight;
        let squares: f64 = parts.iter().map(|part| (part.sum - mean * part.weight).powi(2)).sum();
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0).map_or(f64::INFINITY, |t| t.inverse_cdf(0.975));
        Estimate { mean, half_width: quantile * (squares * count / (count - 1.0)).sqrt() / weight }
    }

    /// The interval's lower end.
    pub fn low(&self) -> f64 {
        self.mean - self.half_width
    }

    /// The interval's upper end.
    pub fn high(&self) -> f64 {
        self.mean + self.half_width
    }

    /// Whether the interval holds `value`.
    pub fn covers(&self, value: f64) -> bool {
        (self.low()..=self.high()).contains(&value)
    }

    /// The half-width as a fraction of the mean; zero where there is nothing to narrow.
    pub(crate) fn precision(&self) -> f64 {
        if self.half_width > 0.0 { self.half_width / self.mean.abs() } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_weights_give_the_textbook_t_interval() {
        let estimate = Estimate::pooled(&[1.0, 2.0, 3.0, 4.0, 5.0].map(|sum| Ratio::new(sum, 1.0)));
        assert_eq!(estimate.mean, 3.0);
        assert!((estimate.half_width - 2.776445 * (2.5f64 / 5.0).sqrt()).abs() < 1e-5);
    }
}
