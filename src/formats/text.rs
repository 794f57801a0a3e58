//! Text files, however they were saved.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Blame, Error, Result};

/// Reads a file of ASCII syntax, such as JSON, that may have a byte-order mark or be in UTF-16.
pub fn read(path: &Path) -> Result<String> {
    decode(path, UTF_8)
}

/// Reads a file that may also be in a code page, which is taken to be Windows-1252.
pub fn read_prose(path: &Path) -> Result<String> {
    decode(path, WINDOWS_1252)
}

/// `otherwise` is for a file that is not Unicode.
fn decode(path: &Path, otherwise: &'static Encoding) -> Result<String> {
    let bytes = std::fs::read(path).blame(path)?;
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [0, 1..=127, ..] => (UTF_16BE, 0),
        [1..=127, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(&bytes).is_ok() => (UTF_8, 0),
        _ => (otherwise, 0),
    });
    let text = encoding.decode_without_bom_handling(&bytes[mark..]).0;
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.trim().is_empty() { Err(Error::at(path, "the file is empty")) } else { Ok(text.into()) }
}
