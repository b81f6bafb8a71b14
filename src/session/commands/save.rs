//! `save`.

use std::path::Path;

use crate::error::{Error, Result};
use crate::expr::Scanner;
use crate::input::Node;
use crate::output::write_file;
use crate::render::ipynb;
use crate::report::Report;
use crate::session::Session;
use crate::session::redirect::ENDINGS;

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a command is worth replaying. Saving the script itself is not, nor is reading help.
pub(in crate::session) fn belongs_in_script(command: &str, text: &str) -> bool {
    match command {
        "save" => {
            ["yaml", "yml", "tra"].contains(&ending(Path::new(text.trim_end_matches(['"', '\'']))).as_str())
        }
        other => !["help", "tutorial", "quit"].contains(&other),
    }
}

pub(super) fn save(session: &mut Session, line: &mut Scanner) -> Result<Report> {
    let start = line.start();
    let path = line.last_file()?;
    let mut warnings = Vec::new();
    let script = || session.history.iter().map(|command| format!("{command}\n")).collect::<String>();
    let (what, text) = match ending(&path).as_str() {
        "yaml" | "yml" => ("the model", model_text(session, &path, &mut warnings)?),
        "tra" => ("the chain", session.as_chain()?.ask(|chain| chain.transitions_file(&session.context))?),
        ending if ending != "md" && ENDINGS.contains(&ending) => {
            let help = format!("put `to {}` after a command to write its result", path.display());
            return Err(Error::new(format!("`save` writes no .{ending} files"))
                .with_help(help)
                .at(line.since(start)));
        }
        _ if session.history.is_empty() => return Err(Error::new("there are no commands to save yet")),
        "ipynb" => ("the commands", ipynb::notebook(&session.history)),
        "md" => ("the commands", format!("```queuelab\n{}```\n", script())),
        _ => ("the commands", script()),
    };
    write_file(&path, text.as_bytes()).map_err(|error| error.at(line.since(start)))?;
    let report = Report::text(format!("wrote {what} to {}", path.display()))
        .with_data("file", path.display().to_string().into());
    Ok(Report { warnings, ..report })
}

fn model_text(session: &Session, path: &Path, warnings: &mut Vec<String>) -> Result<String> {
    let model = session.model()?;
    let mut document = model.document.clone();
    // A file that the model names must still be found from where the copy goes.
    let full = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    if full(document.folder()) != path.parent().and_then(full) {
        for leaf in model.settings.leaves() {
            if let Some(named) = leaf.file().and_then(|(named, _)| full(named)) {
                document.root.set(&leaf.path, Node::text(named.to_string_lossy()));
            }
        }
    }
    let (text, keeps_layout) = document.to_yaml();
    if !keeps_layout && document.source.text.contains('#') {
        warnings.push("the edits changed the file's structure, so its comments are not in the copy".into());
    }
    Ok(text)
}
