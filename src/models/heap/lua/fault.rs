//! From an error in a script to the line that caused it.

use mlua::Lua;

use super::{Handle, limits};
use crate::error::{Error, nearest};
use crate::expr::is_name_char;
use crate::models::heap::Task;

/// How far down Lua's stack to look for a line of a script.
const DEEPEST_SEARCH: usize = 20;

/// One script.
pub(super) struct Source {
    pub task: String,
    path: String,
    pub text: String,
}

/// A line of a script, counted from 1.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub source: usize,
    pub number: usize,
}

impl Source {
    pub fn new(task: &Task, key: &str, text: &str) -> Self {
        Source { task: task.name.clone(), path: task.path(key), text: text.into() }
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.text.split(|c| !is_name_char(c) || c == '.').any(|word| word == name)
    }

    /// Points `error` at a line. Lua blames an unclosed block on the line after the last.
    pub fn blame(&self, error: Error, line: Option<usize>) -> Error {
        let error = error.at_parameter(&self.path);
        let Some(line) = line else { return error };
        let lines = self.text.trim_end().split_inclusive('\n').take(line.max(1));
        let (end, last) = lines.fold((0, ""), |(end, _), line| (end + line.len(), line));
        let start = end - last.trim_start().len();
        error.at(start..start + last.trim().len())
    }

    pub fn syntax_error(&self, message: &str) -> Error {
        let (line, cause) = split_place(message);
        // Lua counts this line from the script's start, which is not where the file's lines are counted from.
        let cause = cause.replace(" at line ", " at script line ");
        self.blame(Error::new(format!("task {}: syntax error: {cause}", self.task)), line)
    }
}

/// The name under which Lua knows source number `index`.
pub(super) fn chunk_name(index: usize) -> String {
    format!("=script {index}")
}

/// `script 3:12: cause` as line 12 and the cause.
fn split_place(message: &str) -> (Option<usize>, &str) {
    let place = message
        .split_once(": ")
        .filter(|(place, _)| place.starts_with("script ") || place.starts_with("sandbox:"));
    place.map_or((None, message), |(place, cause)| {
        (place.rsplit(':').next().and_then(|line| line.parse().ok()), cause)
    })
}

/// The line of a script that is running, under any library calls.
pub(super) fn running_line(lua: &Lua) -> Option<Line> {
    (0..DEEPEST_SEARCH).find_map(|level| {
        lua.inspect_stack(level, |frame| {
            let source = frame.source().source?.strip_prefix("=script ")?.parse().ok()?;
            Some(Line { source, number: frame.current_line()? })
        })?
    })
}

/// Ends the script with an error that it cannot catch. The first such error is the one reported.
pub(super) fn raise(lua: &Lua, shared: &Handle, error: Error) -> mlua::Error {
    let mut shared = shared.borrow_mut();
    if shared.fault.is_none() {
        (shared.fault, shared.line) = (Some(error), running_line(lua));
    }
    mlua::Error::runtime("the script was stopped")
}

/// An error that Lua raised, or that a script did.
pub(super) fn runtime_error(message: &str) -> Error {
    const REMOVED: [&str; 10] = [
        "io",
        "os",
        "require",
        "package",
        "debug",
        "coroutine",
        "load",
        "loadfile",
        "dofile",
        "collectgarbage",
    ];
    let cause = split_place(message).1;
    let error = limits::memory_error(cause).unwrap_or_else(|| Error::new(cause));
    if REMOVED.iter().any(|name| cause.contains(&format!("global '{name}'"))) {
        return error
            .with_help("a script has only math, string and table, and reaches no file, process or network");
    }
    let unset = cause.split_once("call a nil value (global '").and_then(|(_, rest)| rest.split('\'').next());
    let operations = ["allocate", "ptr", "ptr_assign", "push_root", "pop_root"].map(String::from);
    match unset.and_then(|name| nearest(name, &operations)) {
        Some(meant) => error.with_help(format!("did you mean `{meant}`?")),
        None => error,
    }
}
