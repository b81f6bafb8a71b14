//! Round ticks, their labels, and the unit of an axis.

use super::one_line;
use super::ruler::Ruler;
use crate::expr::{Dim, Unit, round_step, significant};
use crate::report::Ticks;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tick {
    /// From 0 to 1.
    pub at: f64,
    pub label: String,
}

impl Ruler<'_> {
    /// The axis's name, with its unit unless each tick has its own.
    pub fn title(&self) -> String {
        let (name, unit) = (one_line(&self.axis.name), self.unit().name);
        let name = match self.axis.ticks {
            Ticks::Quantity(Dim::TIME) if name.is_empty() => "time".into(),
            Ticks::Quantity(Dim::SIZE) if name.is_empty() => "size".into(),
            _ => name,
        };
        match if self.log { "log scale" } else { unit.as_str() } {
            "" | "%" => name,
            remark if name.is_empty() => remark.into(),
            remark => format!("{name} ({remark})"),
        }
    }

    /// About `count` intervals' worth of ticks.
    pub fn ticks(&self, count: usize) -> Vec<Tick> {
        let least = (self.high - self.low) / count.max(1) as f64;
        match &self.axis.ticks {
            Ticks::Names(names) => {
                let named = self.multiples(least.ceil().max(1.0)).filter(|&index| index >= 0.0);
                named
                    .filter_map(|index| Some(self.tick(index, one_line(names.get(index as usize)?))))
                    .collect()
            }
            _ if !self.places.is_empty() => {
                let chosen = self.places.iter().step_by((self.places.len() - 1).div_ceil(count.max(1)));
                let tick =
                    |&place: &f64| Some(Tick { at: self.at(place)?, label: self.place_label(place, 10) });
                chosen.filter_map(tick).collect()
            }
            _ if self.log => self.log_ticks(least),
            _ => {
                let step = self.step.unwrap_or_else(|| self.linear_step(least));
                let digits = (self.low.abs().max(self.high.abs()) / step).log10().ceil() as usize + 2;
                self.multiples(step).map(|value| self.tick(value, self.place_label(value, digits))).collect()
            }
        }
    }

    /// The most ticks whose labels fit along `length`, given the room that a label needs.
    pub fn ticks_within(&self, length: f64, room: impl Fn(&str) -> f64) -> Vec<Tick> {
        let apart = |pair: &[Tick]| {
            (pair[1].at - pair[0].at) * length >= (room(&pair[0].label) + room(&pair[1].label)) / 2.0
        };
        let most = match self.axis.ticks {
            Ticks::Names(_) => 40,
            _ if !self.places.is_empty() => self.places.len(),
            Ticks::Whole => 12,
            _ => 9,
        };
        let mut choices = (1..=most).rev().map(|count| self.ticks(count));
        choices.find(|ticks| ticks.windows(2).all(apart)).unwrap_or_default()
    }

    /// A value in full, as a table would show it.
    pub fn describe(&self, value: f64, digits: usize) -> String {
        let unit = match self.axis.ticks {
            Ticks::Quantity(dim) => Unit::readable(value, dim),
            _ => self.unit_for(value),
        };
        unit.label(&significant(unit.count(value), digits))
    }

    /// A tick's label. On a logarithmic axis each has its own unit.
    pub(super) fn place_label(&self, value: f64, digits: usize) -> String {
        let unit = if self.log { self.unit_for(value) } else { self.unit() };
        let number = significant(unit.count(value), digits);
        if self.log || unit.name == "%" { unit.label(&number) } else { number }
    }

    /// A step of at least `least` that is round in the axis's unit.
    pub(super) fn linear_step(&self, least: f64) -> f64 {
        let unit = self.unit();
        let step = unit.to_base(round_step(unit.count(least)));
        if self.axis.ticks == Ticks::Whole { step.max(1.0) } else { step }
    }

    fn log_ticks(&self, least: f64) -> Vec<Tick> {
        let tick = |value: f64| self.tick(value.log10(), self.place_label(value, 12));
        let inside = |value: &f64| (self.low - 1e-9..=self.high + 1e-9).contains(&value.log10());
        let decades = || self.low.floor() as i32..=self.high.ceil() as i32;
        let values: Vec<f64> = if self.high - self.low < 0.8 {
            let (low, high) = (self.value(0.0), self.value(1.0));
            let step = round_step((high - low) * least / (self.high - self.low));
            (0..50).map(|index| ((low / step).floor() + f64::from(index)) * step).collect()
        } else if self.step.is_none() && least < 0.7 {
            let times: &[f64] = if least < 0.45 { &[1.0, 2.0, 5.0] } else { &[1.0, 3.0] };
            decades().flat_map(|power| times.iter().map(move |times| times * 10f64.powi(power))).collect()
        } else {
            let step = self.step.unwrap_or_else(|| round_step(least.max(1.0)));
            self.multiples(step).map(|power| 10f64.powf(power)).collect()
        };
        values.into_iter().filter(inside).map(tick).collect()
    }

    fn multiples(&self, step: f64) -> impl Iterator<Item = f64> {
        let (first, last) = ((self.low / step - 1e-6).ceil(), (self.high / step + 1e-6).floor());
        (0..100)
            .map(move |index| first + f64::from(index))
            .take_while(move |&n| n <= last)
            .map(move |n| n * step)
    }

    fn tick(&self, scaled: f64, label: String) -> Tick {
        Tick { at: self.position(scaled), label }
    }

    fn unit(&self) -> Unit {
        // The half keeps an axis that ends at 1,000 ms from being labelled in tenths of a second.
        self.unit_for(self.value(0.0).abs().max(self.value(1.0).abs()) / 2.0)
    }

    fn unit_for(&self, size: f64) -> Unit {
        let bare = Unit::base(Dim::NONE);
        match self.axis.ticks {
            // Powers of ten are not round in minutes or hours.
            Ticks::Quantity(Dim::TIME) if self.log => Unit::readable(size.min(1.0), Dim::TIME),
            Ticks::Quantity(Dim::RATE) if self.log => Unit::base(Dim::RATE),
            Ticks::Quantity(dim) => Unit::readable(size, dim),
            Ticks::Share if self.log && self.low < -5.0 || size < 1e-6 && size != 0.0 => bare,
            Ticks::Share => Unit::named("%").unwrap_or(bare),
            Ticks::Whole | Ticks::Names(_) => bare,
        }
    }
}
