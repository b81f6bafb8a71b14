//! Putting outputs into a document, and leaving every other byte of it as it is.

use std::path::Path;

use super::blocks::Block;
use crate::error::{Error, Result};
use crate::input::decode;
use crate::output::write_file;
use crate::render::markdown::fenced;

/// `text` is the document as it was read, and `outputs` are in its order.
pub(super) fn write(path: &Path, text: &str, outputs: &[(&Block, String)]) -> Result<()> {
    let untouched = |cause: &str| Error::new(format!("{} {cause}, so it was left as it is", path.display()));
    let bytes = std::fs::read(path).ok().filter(|bytes| decode(bytes) == text);
    let bytes = bytes.ok_or_else(|| untouched("changed while its blocks ran").with_help("run it again"))?;
    let saved = String::from_utf8(bytes).ok().filter(|saved| !saved.contains('\0'));
    let saved = saved.filter(|saved| saved.lines().count() == text.lines().count()).ok_or_else(|| {
        untouched("is not UTF-8 text with LF or CRLF line ends").with_help("save it so, and run it again")
    })?;
    write_file(path, with_outputs(&saved, outputs).as_bytes())
}

fn with_outputs(saved: &str, outputs: &[(&Block, String)]) -> String {
    let lines: Vec<&str> = saved.split_inclusive('\n').collect();
    let (mut document, mut copied) = (String::new(), 0);
    for (block, output) in outputs {
        let below_code = block.code.lines.end;
        let old = block.output.as_ref().map_or(below_code..below_code, |stored| stored.lines.clone());
        document
            .extend(lines[copied..if output.is_empty() { below_code } else { old.start }].iter().copied());
        copied = old.end;
        if output.is_empty() {
            continue;
        }
        let line_end = if lines[block.code.lines.start].ends_with("\r\n") { "\r\n" } else { "\n" };
        if !document.ends_with('\n') {
            document += line_end;
        }
        let gap = block.output.is_none().then_some("");
        for line in gap.into_iter().chain(fenced("output", output).lines()) {
            document.extend([format!("{}{line}", block.margin()).trim_end(), line_end]);
        }
    }
    document + &lines[copied..].concat()
}
