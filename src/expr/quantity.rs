//! A number with a dimension.

use std::fmt;
use std::str::FromStr;

use super::number::{round_to, shortest, significant};
use super::{Expr, Unit};
use crate::error::Error;

/// Powers of time and of size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dim {
    time: i8,
    size: i8,
}

impl Dim {
    /// A plain number.
    pub const NONE: Dim = Dim { time: 0, size: 0 };
    /// Seconds.
    pub const TIME: Dim = Dim { time: 1, size: 0 };
    /// Bytes.
    pub const SIZE: Dim = Dim { time: 0, size: 1 };
    /// Events a second.
    pub const RATE: Dim = Dim { time: -1, size: 0 };
    /// Bytes a second.
    pub const DATA_RATE: Dim = Dim { time: -1, size: 1 };

    pub(crate) fn times(self, other: Dim) -> Dim {
        Dim { time: self.time.saturating_add(other.time), size: self.size.saturating_add(other.size) }
    }

    pub(crate) fn over(self, other: Dim) -> Dim {
        Dim { time: self.time.saturating_sub(other.time), size: self.size.saturating_sub(other.size) }
    }

    /// `None` where a power would not be whole.
    pub(crate) fn power(self, exponent: f64) -> Option<Dim> {
        let whole =
            |power: i8| Some(f64::from(power) * exponent).filter(|p| p.fract() == 0.0 && p.abs() < 100.0);
        Some(Dim { time: whole(self.time)? as i8, size: whole(self.size)? as i8 })
    }

    /// "a time", "a size" and so on.
    pub(crate) fn describe(self) -> String {
        match self {
            Dim::NONE => "a plain number".into(),
            Dim::TIME => "a time".into(),
            Dim::SIZE => "a size".into(),
            Dim::RATE => "a rate".into(),
            Dim::DATA_RATE => "a data rate".into(),
            other => format!("in {}", other.base_unit()),
        }
    }

    /// Advice that shows `number` with units of this dimension.
    pub(crate) fn advice(self, number: f64) -> String {
        let number = significant(number, 6);
        match self {
            Dim::NONE => format!("try {number}"),
            Dim::TIME => format!("try {number} ms or {number} s"),
            Dim::SIZE => format!("try {number} MB or {number} GB"),
            Dim::RATE => format!("try {number} /s or {number} /min"),
            Dim::DATA_RATE => format!("try {number} MB/s or {number} Mbps"),
            other => format!("give it in {}", other.base_unit()),
        }
    }

    pub(crate) fn base_unit(self) -> String {
        let side = |sign: i16| {
            let powers =
                [("B", self.size), ("s", self.time)].map(|(name, power)| (name, i16::from(power) * sign));
            let named = powers.iter().filter(|(_, power)| *power > 0);
            named
                .map(|&(name, power)| if power == 1 { name.into() } else { format!("{name}^{power}") })
                .collect::<Vec<_>>()
        };
        side(1).join(" ") + &side(-1).iter().map(|unit| format!("/{unit}")).collect::<String>()
    }
}

/// A value in seconds and bytes, with its dimension.
///
/// ```
/// let rate: queuelab::Quantity = "100 MB / 2 s".parse()?;
/// assert_eq!(rate.value, 5e7);
/// assert_eq!(rate.to_string(), "50 MB/s");
/// # Ok::<(), queuelab::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quantity {
    /// In seconds, bytes and per second.
    pub value: f64,
    /// What it measures.
    pub dim: Dim,
}

impl Quantity {
    /// `value` base units of `dim`.
    pub const fn new(value: f64, dim: Dim) -> Self {
        Quantity { value, dim }
    }

    /// A plain number.
    pub const fn plain(value: f64) -> Self {
        Self::new(value, Dim::NONE)
    }

    /// A time.
    pub const fn seconds(value: f64) -> Self {
        Self::new(value, Dim::TIME)
    }

    /// A size.
    pub const fn bytes(value: f64) -> Self {
        Self::new(value, Dim::SIZE)
    }

    /// In a readable unit, to `digits` significant digits.
    pub(crate) fn format(self, digits: usize) -> String {
        if !self.value.is_finite() {
            return significant(self.value, digits);
        }
        let unit = Unit::readable(round_to(self.value, digits), self.dim);
        unit.label(&significant(unit.count(self.value), digits))
    }

    /// As text for a model file, in `preferred` if that unit fits. Fifteen digits drop the noise of
    /// arithmetic, so that `0.1 * 3` is the same point as `0.3`.
    pub(crate) fn to_source(self, preferred: Option<&Unit>) -> String {
        let unit = preferred.filter(|unit| unit.dim == self.dim).cloned();
        let unit = unit.unwrap_or_else(|| Unit::readable(self.value, self.dim));
        let number = shortest(round_to(unit.count(self.value), 15));
        if Unit::named(&unit.name).is_some() {
            return unit.label(&number);
        }
        format!("{number} * (1 B)^{} * (1 s)^{}", self.dim.size, self.dim.time)
    }
}

/// Four digits, or as many as the format's precision asks for.
impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.format(out.precision().unwrap_or(4)))
    }
}

impl FromStr for Quantity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Expr::parse(text)?.evaluate(&Vec::new())
    }
}
