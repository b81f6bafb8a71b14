//! What a column's numbers stand for, from the command, the column's name and its cells.

use crate::error::{Error, Result};
use crate::expr::{Dim, Quantity};
use crate::input::measurements::table::Values;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Rates,
    /// What arrived in each interval, or with each event.
    Amounts,
    /// The times between arrivals.
    Gaps,
}

/// What the model takes in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arriving {
    Bytes,
    /// Data, in a model of bare numbers.
    Bare,
    Customers,
}

/// How to read a table.
pub(crate) struct Recipe {
    pub form: Form,
    pub arriving: Arriving,
    pub column: Option<String>,
    /// What a value of 1 stands for; with gaps, the size of an arrival.
    pub unit: Option<Quantity>,
    /// The unit of gaps, in seconds.
    pub time_unit: Option<f64>,
    pub bin: Option<f64>,
}

impl Recipe {
    /// The unit that the file itself gives.
    fn own_unit(values: &Values) -> Option<Quantity> {
        let named = values.unit.as_ref().map(|unit| Quantity::new(unit.to_base(1.0), unit.dim));
        values.dim.map(|dim| Quantity::new(1.0, dim)).or(named)
    }

    /// The seconds that a gap of 1 stands for.
    pub(super) fn gap_unit(&self, values: &Values) -> f64 {
        let own = Self::own_unit(values).filter(|unit| unit.dim == Dim::TIME).map(|unit| unit.value);
        self.time_unit.filter(|_| values.dim.is_none()).or(own).unwrap_or(1.0)
    }

    /// What a value of 1 stands for, or with gaps one arrival.
    pub(super) fn unit_of(&self, values: Option<&Values>) -> Result<Quantity> {
        let values = values.filter(|_| self.form != Form::Gaps);
        let in_cells = values.is_some_and(|values| values.dim.is_some());
        let is_telling = |own: &Quantity| match own.dim {
            Dim::SIZE | Dim::DATA_RATE => in_cells || self.arriving == Arriving::Bytes,
            dim => in_cells || dim == Dim::RATE,
        };
        let unit = match (self.unit, values.and_then(Self::own_unit).filter(is_telling)) {
            // Requests a minute, of 2 kB each.
            (Some(each), Some(own)) if own.dim == Dim::RATE && [Dim::SIZE, Dim::NONE].contains(&each.dim) => {
                Quantity::new(each.value * own.value, each.dim.times(own.dim))
            }
            (_, Some(own)) if in_cells => own,
            (given, own) => given.or(own).unwrap_or(Quantity::plain(1.0)),
        };
        let is_rate = [Dim::RATE, Dim::DATA_RATE].contains(&unit.dim);
        if is_rate && self.form != Form::Rates {
            return Err(Error::new(format!("the unit, {unit}, is that of a rate"))
                .with_help("fit it `as rates`, or give the `unit` of what arrives"));
        }
        let amount = if is_rate { unit.dim.times(Dim::TIME) } else { unit.dim };
        match (self.arriving, amount) {
            (Arriving::Bytes, Dim::SIZE) | (Arriving::Bare | Arriving::Customers, Dim::NONE) => {}
            (Arriving::Customers, Dim::SIZE) if self.form == Form::Gaps => return Ok(Quantity::plain(1.0)),
            (Arriving::Bytes, _) => return Err(self.needs_size()),
            (Arriving::Bare, _) => {
                return Err(Error::new("the values have a unit, but the model is bare numbers")
                    .with_help("drop the unit, or give every value of the model one"));
            }
            (Arriving::Customers, _) => {
                return Err(Error::new(format!(
                    "this model counts arrivals, but {unit} is {}",
                    unit.dim.describe()
                ))
                .with_help("leave out `unit`, or give one such as `unit /min`"));
            }
        }
        Ok(Quantity::new(unit.value, if self.form == Form::Rates { amount.over(Dim::TIME) } else { amount }))
    }

    fn needs_size(&self) -> Error {
        let help = match self.form {
            Form::Rates => "add `unit MB/s`, or for requests a second the size of one, as in `unit 2 kB`",
            Form::Amounts => "add `unit B`, or for counts of requests the size of one, as in `unit 2 kB`",
            Form::Gaps => "add the size of one arrival, as in `unit 1500 B`",
        };
        Error::new("the arrivals need a unit of size, and the file gives none").with_help(help)
    }
}
