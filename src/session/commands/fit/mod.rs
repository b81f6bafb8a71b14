//! `fit`: parameters from measurements.

mod arrivals;
mod gc;

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::expr::{Dim, Quantity, Scanner, round_to};
use crate::input::Node;
use crate::input::measurements::{Skipped, Source};
use crate::models::Instance;
use crate::report::{Block, Report, Value};
use crate::session::Session;
use crate::session::arguments::expand_home;
use crate::session::script::quoted_length;

/// The words that may follow `fit`.
pub(in crate::session) const WORDS: &[&str] =
    &["arrivals", "gc", "as", "rates", "amounts", "gaps", "column", "unit", "bin", "clusters", "show"];

/// What a fit starts from when no model is open.
const PLAIN_MODEL: &str = "\
kind: gc-queue
description: A plain model, started by `fit`; what was not fitted is a placeholder
memory: 256 MB
service_rate: 10 MB/s
gc_rate: 10 GB/s
junk_ratio: 10
arrivals:
  rates: [1 MB/s]
";

pub(super) fn fit(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    if line.keyword("gc") {
        gc::fit(session, line)
    } else if line.keyword("arrivals") {
        arrivals::fit(session, line)
    } else {
        Err(line.expected("`gc` or `arrivals`"))
    }
}

/// A file's name or a column's: quoted, or else all up to the next of `keywords`, spaces and all.
fn name_before<'a>(line: &mut Scanner<'a>, what: &str, keywords: &[&str]) -> Result<&'a str> {
    if quoted_length(line.rest()).is_some() || line.is_done() {
        return line.word_until(what, |_| false);
    }
    let start = line.start();
    loop {
        line.take(line.rest().find(char::is_whitespace).unwrap_or(line.rest().len()));
        let next = line.rest().split_whitespace().next();
        if next.is_none_or(|word| keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))) {
            return Ok(line.slice(line.since(start)));
        }
    }
}

/// The file to fit, and its place in the command.
struct File {
    path: PathBuf,
    span: std::ops::Range<usize>,
}

impl File {
    fn read(line: &mut Scanner, keywords: &[&str]) -> Result<File> {
        let start = line.start();
        let path = expand_home(name_before(line, "a file's name", keywords)?);
        Ok(File { path, span: line.since(start) })
    }

    fn open(&self, session: &Session) -> Result<Source> {
        Source::open(&self.path, &session.context).map_err(|error| error.at(self.span.clone()))
    }

    /// Its name, without its folder.
    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// The model to fit, which is one of `kinds`, and whether it is a plain one opened for the purpose.
fn model_for(
    session: &mut Session,
    file: &File,
    what: &str,
    kinds: &[&str],
) -> Result<(Arc<Instance>, bool)> {
    let is_new = session.model().is_err();
    if is_new {
        let name = file.name();
        let stem = name.split('.').next().filter(|stem| !stem.is_empty()).unwrap_or("fitted");
        session.open_text(stem, "the plain model", None, PLAIN_MODEL)?;
    }
    let model = session.model()?;
    if kinds.contains(&model.kind().name) {
        return Ok((model, is_new));
    }
    let message = format!(
        "a `{}` model has no {what} to fit: that takes a `{}`",
        model.kind().name,
        kinds.join("` or a `")
    );
    Err(Error::unsupported(message)
        .with_help("`use bursty-service` opens one, and so does `fit` when no model is open"))
}

/// A fitted value as it is written in the model: with more digits than any measurement has.
fn written(model: &Instance, value: f64, dim: Dim) -> Node {
    let dim = if model.has_units() == Some(false) { Dim::NONE } else { dim };
    let unit = crate::expr::Unit::readable(value, dim);
    Node::text(Quantity::new(unit.to_base(round_to(unit.count(value), 8)), dim).to_source(Some(&unit)))
}

fn edited(session: &Session, model: &Instance, edits: Vec<(&str, Node)>) -> Result<Arc<Instance>> {
    let edits: Vec<_> = edits.into_iter().map(|(path, node)| (path.to_owned(), node)).collect();
    let fitted = model.edited(&edits, &session.context);
    fitted.map(Arc::new).map_err(|error| error.prefixed("the fitted values make no valid model"))
}

/// Starts a report with what was read from the file and what was not.
fn opening(source: &Source, summary: String, skipped: &Skipped) -> Report {
    let sample = if source.is_sample { " (the bundled sample)" } else { "" };
    let skips = skipped.describe().map(|lines| format!(" Skipped {lines}.")).unwrap_or_default();
    let mut report = Report::of([Block::Text(format!("{}{sample}: {summary}.{skips}", source.label))]);
    report.warn(source.is_cut.then(|| "the gzip file is cut short; it was read up to the cut".into()));
    report.notes.push("`plot` draws the data, and `undo` takes the fit back".into());
    report.with_data("skipped_lines", skipped.total().into())
}

/// Left as it is, the server of a model can be too slow for what was fitted.
fn overload_warning(
    session: &Session,
    model: &Instance,
    arrival_rate: f64,
    advice: &str,
) -> Result<Option<String>> {
    let capacity = solved(session, model, "capacity")?;
    Ok((arrival_rate >= capacity.number())
        .then(|| format!("the model is now overloaded: its capacity is {}; {advice}", capacity.format(4))))
}

fn solved(session: &Session, model: &Instance, measure: &str) -> Result<Value> {
    Ok(model.value(measure, &model.solve(&[measure.into()], &session.context)?.readings[0]))
}
