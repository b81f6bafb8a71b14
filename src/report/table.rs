//! Rows of values under named columns.

use serde_json::Value as Json;

use super::Value;

/// A table. It prints as text, and shows as HTML in a notebook.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<Value>>,
}

impl Table {
    /// An empty table with these column names.
    pub fn new<S: Into<String>>(columns: impl IntoIterator<Item = S>) -> Self {
        Table { columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row, padded or cut to the number of columns.
    pub fn push<V: Into<Value>>(&mut self, row: impl IntoIterator<Item = V>) {
        let cells = row.into_iter().map(Into::into).chain(std::iter::repeat(Value::Missing));
        self.rows.push(cells.take(self.columns.len()).collect());
    }

    /// The table with these rows added.
    pub fn with_rows<V: Into<Value>, R: IntoIterator<Item = V>>(
        mut self,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        rows.into_iter().for_each(|row| self.push(row));
        self
    }

    /// Adds a column on the right. The first sets the number of rows.
    pub(crate) fn add_column<V: Into<Value>>(
        &mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = V>,
    ) {
        let mut cells = cells.into_iter().map(Into::into);
        if self.columns.is_empty() {
            self.rows = cells.map(|cell| vec![cell]).collect();
        } else {
            self.rows.iter_mut().for_each(|row| row.push(cells.next().unwrap_or(Value::Missing)));
        }
        self.columns.push(name.into());
    }

    /// The column names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows.
    pub fn rows(&self) -> &[Vec<Value>] {
        &self.rows
    }

    /// A list with an object for each row.
    pub(crate) fn to_json(&self) -> Json {
        let object = |row: &Vec<Value>| {
            self.columns.iter().cloned().zip(row.iter().map(Value::to_json)).collect::<Json>()
        };
        self.rows.iter().map(object).collect()
    }
}
