//! Tables as CSV and Markdown.

use super::printable;
use crate::error::{Error, Result};
use crate::expr::shortest;
use crate::report::{Table, Value};

/// Numbers in full, in seconds and bytes; an empty cell where there is no finite value.
pub(crate) fn csv(table: &Table) -> Result<Vec<u8>> {
    let cell = |value: &Value| match value {
        Value::Text(text) => spreadsheet_text(text),
        Value::Flag(flag) => flag.to_string(),
        other => Some(other.number()).filter(|number| number.is_finite()).map(shortest).unwrap_or_default(),
    };
    let failed = |error: csv::Error| Error::new(format!("cannot write CSV: {error}"));
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(table.columns.iter().map(|name| spreadsheet_text(name))).map_err(failed)?;
    for row in &table.rows {
        writer.write_record(row.iter().map(cell)).map_err(failed)?;
    }
    writer.into_inner().map_err(|error| failed(error.into_error().into()))
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
fn spreadsheet_text(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

/// Values as they are shown, with their units.
pub(crate) fn markdown(table: &Table, digits: usize) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let is_numeric = |index: usize| table.rows.iter().any(|row| row[index].quantity().is_some());
    let header = line(table.columns.iter().map(|name| markdown_text(name)).collect());
    let rule = line(
        (0..table.columns.len()).map(|index| if is_numeric(index) { "---:" } else { "---" }.into()).collect(),
    );
    let rows = table
        .rows
        .iter()
        .map(|row| line(row.iter().map(|value| markdown_text(&value.format(digits))).collect()));
    [header, rule].into_iter().chain(rows).collect()
}

fn markdown_text(text: &str) -> String {
    let chars: Vec<char> = printable(text).chars().collect();
    let is_inside_word = |at: usize| {
        at > 0 && chars[at - 1].is_alphanumeric() && chars.get(at + 1).is_some_and(|c| c.is_alphanumeric())
    };
    let escaped = chars.iter().enumerate().map(|(at, &c)| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\n' => " ".into(),
        '_' if is_inside_word(at) => c.to_string(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => format!("\\{c}"),
        _ => c.to_string(),
    });
    escaped.collect()
}
