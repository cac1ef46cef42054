//! The error type of the readers, which says what is wrong with a file and on which line.

use std::path::Path;

use bench_host_text::excerpt;

/// The result of reading a file.
pub type Read<T> = Result<T, Fault>;

/// An error in the data.
#[derive(Debug, PartialEq)]
pub struct Fault {
    /// The line of the file, counted from 1.
    pub line: Option<usize>,
    /// What is wrong and how to fix it.
    pub message: String,
}

impl Fault {
    /// Creates a fault that does not refer to a particular line.
    pub fn new(message: String) -> Self {
        Self { line: None, message }
    }

    /// Converts the fault to an error whose message begins with the path of the file.
    pub fn in_file(self, path: &Path) -> bench_host_sdk::Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        bench_host_sdk::Error::failed(format!("{}{line}: {}", path.display(), self.message))
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        let message = match error.kind() {
            std::io::ErrorKind::FileTooLarge => error.to_string(),
            _ => format!(
                "the file cannot be read ({error}); if it is damaged or truncated, download or \
                 copy it again"
            ),
        };
        Self { line: None, message }
    }
}

/// Returns early with a [`Fault`], at a line if one is given.
macro_rules! refuse {
    (line $line:expr, $($message:tt)*) => {
        return Err($crate::fault::Fault { line: Some($line), message: format!($($message)*) })
    };
    ($($message:tt)*) => {
        return Err($crate::fault::Fault { line: None, message: format!($($message)*) })
    };
}
pub(crate) use refuse;

/// Decodes and shortens a token of a file, so that a message can quote it.
pub(crate) fn shown(token: impl AsRef<[u8]>) -> String {
    let token = token.as_ref();
    excerpt(&bench_host_text::decode(&token[..token.len().min(1000)]))
}

/// Parses a number with a decimal point. Returns `None` unless the token is a finite number.
#[inline]
pub(crate) fn finite(token: impl AsRef<[u8]>) -> Option<f64> {
    fast_float2::parse(token).ok().filter(|value: &f64| value.is_finite())
}
