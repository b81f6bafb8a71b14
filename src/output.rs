//! Writing a file whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Writes beside `path` and then renames, so that a failure leaves any old file as it was.
pub(crate) fn write_file(path: &Path, contents: &[u8]) -> Result<()> {
    replace(path, contents).map_err(|error| {
        let (cause, help) = match error.kind() {
            io::ErrorKind::NotFound => {
                ("its folder does not exist".into(), "create the folder, or choose another path")
            }
            kind => (kind.to_string(), "choose another path"),
        };
        Error::new(format!("cannot write {}: {cause}", path.display())).with_help(help)
    })
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // A link keeps pointing at its file.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    match &old {
        Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Some(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
        Some(old) if !old.is_file() => return fs::write(&path, contents),
        _ => {}
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft =
        tempfile::Builder::new().prefix(".queuelab").make_in(folder, |draft| fs::File::create_new(draft))?;
    draft.write_all(contents)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}

/// Where the prompt's history and the course's progress are kept. It may not exist yet.
pub(crate) fn state_folder() -> Option<PathBuf> {
    let named = |name: &str| std::env::var_os(name).filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let base = named("XDG_STATE_HOME").or_else(|| named("LOCALAPPDATA"));
    Some(base.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("queuelab"))
}
