//! Commands as a Jupyter notebook.

/// A notebook for the `queuelab` kernel, with a cell for each command.
pub(crate) fn notebook(commands: &[String]) -> String {
    commands.join("\n")
}
