//! An axis fitted to its data: linear or logarithmic, its range, and where a value falls on it.

use super::ticks::round_step;
use crate::report::{Axis, Content, Mark, Panel, Scale, Series, Ticks};

/// Values are held within this size, so that spans and margins stay finite.
const HUGE: f64 = 1e305;

/// Maps values to positions from 0 to 1.
#[derive(Clone, Debug)]
pub(super) struct Ruler<'a> {
    pub axis: &'a Axis,
    pub log: bool,
    /// The ends; on a logarithmic axis, their powers of ten.
    pub low: f64,
    pub high: f64,
    /// The distance between ticks, where the ends were rounded to it.
    pub step: Option<f64>,
}

impl<'a> Ruler<'a> {
    /// The x axis that a stack of panels shares.
    pub fn across(panels: &'a [Panel]) -> Self {
        let axis = &panels[0].x;
        let xs = distinct(panels.iter().flat_map(|panel| xs_of(&panel.content)));
        let has_width = |panel: &Panel| match &panel.content {
            Content::Series(all) => all.iter().any(|series| series.mark == Mark::Bars),
            Content::Schedule(_) => false,
            _ => true,
        };
        let has_dots = |panel: &Panel| series_of(panel).iter().any(|series| series.mark == Mark::Dots);
        if panels.iter().any(has_width) || matches!(axis.ticks, Ticks::Names(_)) {
            return Self::around_cells(axis, &xs);
        }
        let ruler = Self::spanning(axis, is_log(axis, &xs, || is_geometric(&xs)), &xs);
        let margin = if panels.iter().any(has_dots) { 0.02 * (ruler.high - ruler.low) } else { 0.0 };
        Ruler { low: ruler.low - margin, high: ruler.high + margin, ..ruler }
    }

    /// An axis with room for a cell around each of these places.
    pub fn around_cells(axis: &'a Axis, places: &[f64]) -> Self {
        let places = distinct(places.iter().copied());
        let mut ruler = Self::spanning(axis, is_log(axis, &places, || is_geometric(&places)), &places);
        match places.iter().filter_map(|&place| ruler.scaled(place)).collect::<Vec<_>>()[..] {
            [only] if only.abs() < 1e6 && matches!(axis.ticks, Ticks::Whole | Ticks::Names(_)) => {
                (ruler.low, ruler.high) = (only - 0.5, only + 0.5);
            }
            ref scaled @ [first, second, ..] => {
                ruler.low -= (second - first) / 2.0;
                ruler.high += (scaled[scaled.len() - 1] - scaled[scaled.len() - 2]) / 2.0;
            }
            _ => {}
        }
        ruler
    }

    /// The y axis of some series, with round ends and at most about `ticks` intervals.
    pub fn up(axis: &'a Axis, all: &[Series], x: &Ruler, ticks: usize) -> Self {
        let ys = distinct(all.iter().flat_map(|series| series.points.iter().map(|point| point.1)));
        if matches!(axis.ticks, Ticks::Names(_)) {
            return Self::around_cells(axis, &ys);
        }
        let has_bars = all.iter().any(|series| series.mark == Mark::Bars);
        // On a logarithmic x axis, a power law is a straight line if y is logarithmic too.
        let log = is_log(axis, &ys, || !has_bars && is_crowded_low(&ys, if x.log { 20.0 } else { 300.0 }));
        let bands = all.iter().flat_map(|series| &series.band).flat_map(|&(low, high)| [low, high]);
        let mut extent = distinct(ys.first().into_iter().chain(ys.last()).copied().chain(bands));
        if let (false, Some(&least), Some(&most)) = (log, extent.first(), extent.last()) {
            let near_zero = least <= 0.4 * most && most >= 0.4 * least;
            if has_bars || near_zero || most - least <= 1e-7 * most.abs() {
                extent = distinct([least, 0.0, most].into_iter());
            }
        }
        Self::spanning(axis, log, &extent).rounded(ticks)
    }

    /// The colour scale of a heat map.
    pub fn levels(axis: &'a Axis, values: &[Vec<f64>]) -> Self {
        let values = distinct(values.iter().flatten().copied());
        Self::spanning(axis, is_log(axis, &values, || is_crowded_low(&values, 100.0)), &values)
    }

    /// From the first to the last of these sorted values, widened where they are all but equal.
    fn spanning(axis: &'a Axis, log: bool, sorted: &[f64]) -> Self {
        let ruler = Ruler { axis, log, low: 0.0, high: 1.0, step: None };
        let mut scaled = sorted.iter().filter_map(|&value| ruler.scaled(value));
        let Some(low) = scaled.next() else { return ruler };
        let high = scaled.next_back().unwrap_or(low);
        let size = if log { 1.0 } else { low.abs().max(high.abs()) };
        match high - low {
            span if span > 1e-11 * size && span > 1.0 / HUGE => Ruler { low, high, ..ruler },
            _ if size < 1e6 / HUGE => ruler,
            _ => Ruler { low: low - size / 2.0, high: high + size / 2.0, ..ruler },
        }
    }

    fn rounded(self, ticks: usize) -> Self {
        let span = self.high - self.low;
        if self.log && span < 3.0 {
            return Ruler { low: self.low - 0.04 * span, high: self.high + 0.04 * span, ..self };
        }
        let least = span / ticks as f64;
        let step = if self.log { round_step(least.max(1.0)) } else { self.linear_step(least) };
        let (low, high) = ((self.low / step + 1e-6).floor() * step, (self.high / step - 1e-6).ceil() * step);
        Ruler { low, high: high.max(low + step), step: Some(step), ..self }
    }

    fn scaled(&self, value: f64) -> Option<f64> {
        let scaled = if self.log { value.log10() } else { value };
        scaled.is_finite().then(|| scaled.clamp(-HUGE, HUGE))
    }

    /// The position of `value`, or `None` where it cannot be shown.
    pub fn at(&self, value: f64) -> Option<f64> {
        self.scaled(value).map(|scaled| self.position(scaled))
    }

    /// The position of `value`, with zero at the foot of a logarithmic axis.
    pub fn at_or_foot(&self, value: f64) -> Option<f64> {
        self.at(value).or(value.is_finite().then_some(0.0))
    }

    pub(super) fn position(&self, scaled: f64) -> f64 {
        ((scaled - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// The value at a position.
    pub fn value(&self, position: f64) -> f64 {
        let scaled = self.low + position * (self.high - self.low);
        if self.log { 10f64.powf(scaled) } else { scaled }
    }
}

pub(super) fn series_of(panel: &Panel) -> &[Series] {
    if let Content::Series(all) = &panel.content { all } else { &[] }
}

fn xs_of(content: &Content) -> Vec<f64> {
    match content {
        Content::Series(all) => all.iter().flat_map(|series| &series.points).map(|point| point.0).collect(),
        Content::HeatMap { xs, .. } | Content::Regions { xs, .. } => xs.clone(),
        Content::Schedule(lanes) => {
            let spans = lanes.iter().flat_map(|lane| lane.running.iter().chain(&lane.waiting));
            let alarms = lanes.iter().flat_map(|lane| lane.alarms.iter().copied());
            spans.flat_map(|&(from, to)| [from, to]).chain(alarms).collect()
        }
        Content::Diagram { .. } => Vec::new(),
    }
}

/// The finite values, sorted, once each.
pub(super) fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn is_log(axis: &Axis, sorted: &[f64], data_asks: impl FnOnce() -> bool) -> bool {
    match (axis.scale, &axis.ticks) {
        (Scale::Linear, _) | (_, Ticks::Names(_)) => false,
        (Scale::Log, _) => sorted.last().is_some_and(|&most| most > 0.0),
        (Scale::Auto, _) => sorted.len() >= 3 && sorted[0] > 0.0 && data_asks(),
    }
}

/// Whether these places are spread more evenly by their ratios than by their differences.
fn is_geometric(sorted: &[f64]) -> bool {
    let (least, most) = (sorted[0], sorted[sorted.len() - 1]);
    let unevenness = |scale: fn(f64) -> f64| {
        let share = |value: f64| (scale(value) - scale(least)) / (scale(most) - scale(least));
        let even = |rank: usize| rank as f64 / (sorted.len() - 1) as f64;
        sorted.iter().enumerate().map(|(rank, &value)| (share(value) - even(rank)).abs()).sum::<f64>()
    };
    most >= 8.0 * least && unevenness(f64::ln) < 0.5 * unevenness(|value| value)
}

/// Whether the values span `ratio` and half of them would sit near the foot of a linear axis.
fn is_crowded_low(sorted: &[f64], ratio: f64) -> bool {
    let most = sorted[sorted.len() - 1];
    most >= ratio * sorted[0] && sorted[(sorted.len() - 1) / 2] < 0.25 * most
}
