//! The Jupyter kernel for the command language.

use std::path::Path;

use crate::error::{Error, Result};
use crate::session::Session;

/// Registers the kernel, whose command is `queuelab kernel start CONNECTION_FILE`, and says what to do next.
pub(super) fn install() -> Result<String> {
    Err(Error::new("the kernel is not built yet"))
}

/// Answers Jupyter until it is shut down.
pub(super) fn serve(_connection_file: &Path, _session: Session) -> Result<()> {
    Err(Error::new("the kernel is not built yet"))
}
