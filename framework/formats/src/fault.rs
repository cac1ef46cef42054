//! What is wrong with a file, and where.

use std::path::Path;

use bench_host_text::excerpt;

/// The result of reading.
pub type Read<T> = Result<T, Fault>;

/// What is wrong with the data.
#[derive(Debug, PartialEq)]
pub struct Fault {
    /// The line of the file, counted from 1.
    pub line: Option<usize>,
    /// What is wrong and how to fix it.
    pub message: String,
}

impl Fault {
    /// A fault that belongs to no single line.
    pub fn new(message: String) -> Self {
        Self { line: None, message }
    }

    /// The error to show, with the name of the file.
    pub fn in_file(self, path: &Path) -> bench_host_sdk::Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        bench_host_sdk::Error::failed(format!("{}{line}: {}", path.display(), self.message))
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        let message = match error.kind() {
            std::io::ErrorKind::FileTooLarge => error.to_string(),
            _ => format!("cannot read it ({error}); if it is damaged or cut short, fetch it again"),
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

/// A token of a file, fit for a message.
pub(crate) fn shown(token: impl AsRef<[u8]>) -> String {
    let token = token.as_ref();
    excerpt(&bench_host_text::decode(&token[..token.len().min(1000)]))
}

/// A finite number in the usual notation.
#[inline]
pub(crate) fn finite(token: impl AsRef<[u8]>) -> Option<f64> {
    fast_float2::parse(token).ok().filter(|value: &f64| value.is_finite())
}
