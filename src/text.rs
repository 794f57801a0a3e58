//! Text files and the numbers in them, however they were saved.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Blame, Error, Result};
use crate::limits::TEXT_BYTES;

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
    let (file, mut bytes) = (std::fs::File::open(path).blame(path)?, Vec::new());
    let size = file.metadata().blame(path)?;
    let most = if size.is_file() { TEXT_BYTES.0 } else { TEXT_BYTES.1 };
    if size.len() > most || file.take(most + 1).read_to_end(&mut bytes).blame(path)? as u64 > most {
        return Err(Error::at(path, format!("it is larger than the {} MB that are read as text", most / 1_000_000)));
    }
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

/// With a decimal point or comma. Where there are both, the last is the decimal one.
pub fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim().replace('\u{2212}', "-").replace(['\u{a0}', '\u{202f}', '\''], "");
    let plain = match (cell.rfind(','), cell.rfind('.')) {
        _ if cell.ends_with(',') => return None,
        (Some(comma), Some(point)) => {
            let (whole, decimals) = cell.split_at(comma.max(point));
            let grouped = whole.split(if comma > point { '.' } else { ',' }).skip(1).all(|group| group.len() == 3);
            format!("{}.{}", grouped.then(|| whole.replace([',', '.'], ""))?, &decimals[1..])
        }
        _ => cell.replace(',', "."),
    };
    plain.parse().ok().filter(|value: &f64| value.abs() < 1e15)
}
