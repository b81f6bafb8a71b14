//! Running the code blocks of a Markdown file.

mod blocks;
mod store;

use std::path::Path;

use blocks::{Block, blocks};

use super::console::Console;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::counted;
use crate::input::read_text;
use crate::render::Style;
use crate::render::text;
use crate::report::Report;
use crate::session::Session;

/// Stored output must not depend on the terminal of whoever wrote it.
const STORED: Style = Style { width: 90, ..Style::PLAIN };

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Print,
    Write,
    Check,
}

struct Document {
    /// What errors call it.
    name: String,
    text: String,
}

pub(super) fn run(path: &Path, mode: Mode, console: &mut Console) -> Result<()> {
    let document = Document { name: path.display().to_string(), text: read_text(path)? };
    let blocks = blocks(&document.text).map_err(|error| document.locate(error))?;
    if mode == Mode::Print {
        return document.print(&blocks, console);
    }
    let mut stale = Vec::new();
    for block in &blocks {
        let output = console.busy(|session, _| document.output_of(block, session))?;
        if let Some(difference) = difference(block, &output) {
            if mode == Mode::Check {
                console.show_error(&document.locate(difference));
            }
            stale.push((block, output));
        }
    }
    let (name, outputs) = (&document.name, counted(stale.len(), "output"));
    let summary = match mode {
        _ if stale.is_empty() => format!("{name} is up to date ({})", counted(blocks.len(), "block")),
        Mode::Write => {
            store::write(path, &document.text, &stale)?;
            format!("wrote {outputs} to {name}")
        }
        _ => {
            let help = format!("`queuelab run {name} --write` renews it");
            return Err(Error::new(format!("{name} is stale in {outputs}")).with_help(help));
        }
    };
    let report = Report::text(summary).with_data("file", name.as_str().into());
    console.show(Report { command: "run", ..report })
}

impl Document {
    fn locate(&self, error: Error) -> Error {
        error.in_text(Some(&self.name), &self.text)
    }

    /// Runs a block, and gives the error that it was meant to end in.
    fn run(
        &self,
        block: &Block,
        session: &mut Session,
        deliver: &mut dyn FnMut(Report) -> Result<()>,
    ) -> Result<Option<Error>> {
        // An error that is stored must stay the same when its block moves.
        let origin = (!block.fails()).then_some((self.name.as_str(), block.code.lines.start + 1));
        match session.run_cell(origin, &block.code.content, deliver) {
            Err(error) if block.fails() && error.kind() != ErrorKind::Interrupted => Ok(Some(error)),
            Ok(()) if block.fails() => {
                let error = Error::new("this block is marked `fails`, but it ran without an error");
                Err(self.locate(error.at(block.code.opening.clone())))
            }
            outcome => outcome.map(|()| None),
        }
    }

    fn print(&self, blocks: &[Block], console: &mut Console) -> Result<()> {
        if blocks.is_empty() {
            return Err(Error::new(format!("{} has no block to run", self.name))
                .with_help("put commands in a code block that opens with ```queuelab"));
        }
        for block in blocks {
            let (is_shown, mut reports) = (!block.is_quiet() || console.is_json(), Vec::new());
            let outcome = console.busy(|session, _| {
                self.run(block, session, &mut |report| {
                    reports.extend(is_shown.then_some(report));
                    Ok(())
                })
            });
            reports.into_iter().try_for_each(|report| console.show(report))?;
            outcome?.iter().filter(|_| is_shown).for_each(|error| console.show_error(error));
        }
        Ok(())
    }

    /// What belongs under a block. It leaves out the time and the work, which differ between machines.
    fn output_of(&self, block: &Block, session: &mut Session) -> Result<String> {
        let mut parts = Vec::new();
        let error = self.run(block, session, &mut |report| {
            parts.push(text::report(&Report { shows_work: false, ..report }, &STORED));
            Ok(())
        })?;
        parts.extend(error.map(|error| text::error(&error, &STORED)));
        parts.retain(|part| !part.is_empty() && !block.is_quiet());
        Ok(tidy(&parts.join("\n\n")))
    }
}

/// Without the trailing space that editors strip.
fn tidy(output: &str) -> String {
    output.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

/// How a block's stored output differs from `output`, if it does.
fn difference(block: &Block, output: &str) -> Option<Error> {
    let Some(stored) = &block.output else {
        let error = Error::new("this block's output is missing").at(block.code.opening.clone());
        return (!output.is_empty()).then_some(error);
    };
    let old = tidy(&stored.content);
    let same = old.lines().zip(output.lines()).take_while(|(old, new)| old == new).count();
    let [was, is] = [old.as_str(), output].map(|text| text.lines().nth(same).unwrap_or("(nothing)").trim());
    let error = Error::new("this output is stale").with_help(format!("stored: {was}\nnow:    {is}"));
    (old != output).then(|| error.at(stored.opening.clone()))
}
