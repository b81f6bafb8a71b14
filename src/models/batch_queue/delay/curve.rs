//! A function as Chebyshev series on panels, which is quick to evaluate and to integrate.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::error::{Error, Result};

const NODES: usize = 24;
const MOST_PANELS: usize = 20_000;

/// Entry (degree, node) is the Chebyshev polynomial of that degree at that node.
static BASIS: LazyLock<[[f64; NODES]; NODES]> = LazyLock::new(|| {
    from_fn(|degree| from_fn(|node| (PI * degree as f64 * (node as f64 + 0.5) / NODES as f64).cos()))
});

/// Zero outside its panels.
#[derive(Default)]
pub(super) struct Curve {
    panels: Vec<Panel>,
}

struct Panel {
    low: f64,
    high: f64,
    series: [f64; NODES],
}

impl Curve {
    /// Fits `function` between the first and the last of `edges`, which are in order. A panel is
    /// halved until the area between the function and its series is within `tolerance`.
    pub fn fit(edges: &[f64], tolerance: f64, mut function: impl FnMut(f64) -> Result<f64>) -> Result<Self> {
        let mut open: Vec<(f64, f64)> = edges.windows(2).rev().map(|pair| (pair[0], pair[1])).collect();
        let mut panels = Vec::new();
        while let Some((low, high)) = open.pop() {
            let panel = Panel::fit(low, high, &mut function)?;
            let error: f64 = panel.series[NODES - 3..].iter().map(|term| term.abs()).sum();
            if error * (high - low) <= tolerance {
                panels.push(panel);
            } else if panels.len() + open.len() < MOST_PANELS + edges.len() {
                open.extend([(low.midpoint(high), high), (low, low.midpoint(high))]);
            } else {
                return Err(Error::numerical(
                    "an integral of the response time's distribution did not converge",
                ));
            }
        }
        Ok(Curve { panels })
    }

    pub fn at(&self, x: f64) -> f64 {
        let panel = self.panels.get(self.panels.partition_point(|panel| panel.high < x));
        panel.filter(|panel| panel.low <= x).map_or(0.0, |panel| panel.at(x))
    }

    pub fn integral(&self) -> f64 {
        self.panels.iter().map(Panel::integral).sum()
    }

    /// The ends of the panels, in order.
    pub fn edges(&self) -> impl Iterator<Item = f64> + '_ {
        self.panels
            .first()
            .map(|first| first.low)
            .into_iter()
            .chain(self.panels.iter().map(|panel| panel.high))
    }
}

impl Panel {
    fn fit(low: f64, high: f64, function: &mut impl FnMut(f64) -> Result<f64>) -> Result<Self> {
        let mut values = [0.0; NODES];
        for (value, node) in values.iter_mut().zip(BASIS[1]) {
            *value = function(low.midpoint(high) + node * (high - low) / 2.0)?;
        }
        let project =
            |row: &[f64; NODES]| row.iter().zip(values).map(|(basis, value)| basis * value).sum::<f64>();
        let mut series = BASIS.each_ref().map(|row| project(row) * 2.0 / NODES as f64);
        series[0] /= 2.0;
        Ok(Panel { low, high, series })
    }

    /// Clenshaw's recurrence.
    fn at(&self, x: f64) -> f64 {
        let u = (2.0 * x - self.low - self.high) / (self.high - self.low);
        let step = |(last, before): (f64, f64), term: &f64| (term - before + 2.0 * u * last, last);
        let (last, before) = self.series.iter().rev().fold((0.0, 0.0), step);
        last - u * before
    }

    fn integral(&self) -> f64 {
        let even_terms = self.series.iter().enumerate().step_by(2);
        (self.high - self.low)
            * even_terms.map(|(degree, term)| term / (1.0 - (degree * degree) as f64)).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kink_is_found_without_being_named() {
        let curve = Curve::fit(&[0.0, 3.0], 1e-14, |x| Ok((x - 1.0).abs().exp())).unwrap();
        assert!((curve.integral() - (1f64.exp() + 2f64.exp() - 2.0)).abs() < 1e-12);
        assert!((curve.at(2.5) - 1.5f64.exp()).abs() < 1e-12);
        assert_eq!(curve.at(3.5), 0.0);
    }
}
