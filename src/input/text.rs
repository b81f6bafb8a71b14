//! From the bytes of a file, however it was saved, to clean text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, nearest};

/// The largest model file or script.
const SIZE_LIMIT: u64 = 64_000_000;

/// Reads a model file or a script.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let too_large = || Error::limit(format!("{} is larger than the limit of 64 MB", path.display()));
    let file = File::open(path).map_err(|error| open_error(path, &error))?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > SIZE_LIMIT) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes).map_err(|error| open_error(path, &error))?;
    if bytes.len() as u64 > SIZE_LIMIT {
        return Err(too_large());
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::new(format!("{} is not a text file", path.display())));
    }
    Ok(text)
}

/// Why `path` could not be read, with the nearest name in its folder if it is missing.
pub(crate) fn open_error(path: &Path, error: &io::Error) -> Error {
    if error.kind() != io::ErrorKind::NotFound {
        return Error::new(format!("cannot read {}: {}", path.display(), error.kind()));
    }
    let missing = Error::new(format!("cannot read {}: no such file", path.display()));
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = folder.read_dir().into_iter().flatten().flatten().take(10_000);
    let names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    match nearest(&path.file_name().unwrap_or_default().to_string_lossy(), &names) {
        Some(name) => missing.with_help(format!("did you mean {}?", path.with_file_name(name).display())),
        None => missing,
    }
}

/// Text with `\n` line ends and no byte-order mark, from UTF-8, UTF-16 or Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (text, ..) = encoding_of(bytes).decode(bytes);
    // Old Windows tools end a file with Ctrl-Z, and joined files carry a mark in the middle.
    let text = text.trim_end_matches('\u{1a}').replace('\u{feff}', "");
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

/// The encoding of bytes that have no byte-order mark.
pub(super) fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero = |offset: usize| {
        head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let (clean, windows) = ("# modèle\nt: 5 µs\n", "# modèle\r\nt: 5 µs\r\n");
        let marked = format!("\u{feff}{windows}");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let files = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(windows, u16::to_le_bytes),
            windows.chars().map(|c| c as u8).collect(),
            clean.replace('\n', "\r").into_bytes(),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes), clean);
        }
    }
}
