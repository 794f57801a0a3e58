//! The one error type: what went wrong, and with which file.

use std::fmt::Display;
use std::path::Path;

/// A failure, as one short message that names the file, the cause and, where there is one, the way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// A failure that no file is to blame for.
    pub(crate) fn new(message: impl Display) -> Self {
        Self { message: message.to_string() }
    }

    pub(crate) fn at(file: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::new(format_args!("{}: {cause}", file.as_ref().display()))
    }
}

/// Names the file in a library's error.
pub trait Blame<T> {
    fn blame(self, file: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Display> Blame<T> for Result<T, E> {
    fn blame(self, file: impl AsRef<Path>) -> Result<T> {
        self.map_err(|cause| {
            let cause = cause.to_string();
            Error::at(file, cause.split(" (os error").next().unwrap_or(&cause))
        })
    }
}
