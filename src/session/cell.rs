//! Cells: the pieces of a notebook or a document. Each holds commands, or `%%model NAME` and a model.

use super::{Session, is_complete};
use crate::error::{Error, Place, Result};
use crate::report::Report;

const MODEL_MARK: &str = "%%model";

/// A cell that holds a model.
pub(crate) struct ModelCell<'a> {
    pub name: &'a str,
    pub yaml: &'a str,
}

impl<'a> ModelCell<'a> {
    /// `None` for a cell of commands.
    pub fn read(cell: &'a str) -> Option<Self> {
        let (first_line, yaml) = cell.trim_start().split_once('\n').unwrap_or((cell.trim_start(), ""));
        let (mark, rest) = first_line.split_once(char::is_whitespace).unwrap_or((first_line, ""));
        let name = rest.split('#').next().unwrap_or_default().trim().trim_matches(['"', '\'']);
        let name = if name.is_empty() { "model" } else { name };
        mark.eq_ignore_ascii_case(MODEL_MARK).then_some(ModelCell { name, yaml })
    }

    pub(super) fn text(&self) -> String {
        format!("{MODEL_MARK} {}\n{}", self.name, self.yaml.trim_end())
    }
}

/// Whether a console should run the cell, or wait for another line. An empty line ends a model.
pub(crate) fn is_complete_cell(cell: &str) -> bool {
    match ModelCell::read(cell) {
        Some(model) => model.yaml.rsplit_once('\n').is_some_and(|(_, last)| last.trim().is_empty()),
        None => is_complete(cell),
    }
}

impl Session {
    /// Runs a cell, and hands over each report as it is made.
    /// `origin` is the file that holds the cell, and the number of lines above it there.
    pub(crate) fn run_cell(
        &mut self,
        origin: Option<(&str, usize)>,
        cell: &str,
        deliver: &mut dyn FnMut(Report) -> Result<()>,
    ) -> Result<()> {
        let (file, lines_above) = (origin.map(|origin| origin.0), origin.map_or(0, |origin| origin.1));
        let text = "\n".repeat(lines_above) + cell;
        if let Some(ModelCell { name, yaml }) = ModelCell::read(cell) {
            let lines_above = text[..text.len() - yaml.len()].matches('\n').count();
            return deliver(self.open(name, yaml).map_err(|error| error.embedded(name, file, lines_above))?);
        }
        let mut start = lines_above;
        for line in cell.split_inclusive('\n') {
            if line.trim_start().starts_with('%') {
                let place = Place::within(file, &text, start..start + line.trim_end().len());
                return Err(misplaced_mark(line).placed(place));
            }
            start += line.len();
        }
        self.run_part(file, &text, lines_above..text.len(), deliver)
    }
}

fn misplaced_mark(line: &str) -> Error {
    match ModelCell::read(line) {
        Some(_) => Error::new("`%%model` must be the first line of its cell")
            .with_help("give the model a cell of its own"),
        None => Error::new("the only line that may start with % is `%%model NAME`"),
    }
}
