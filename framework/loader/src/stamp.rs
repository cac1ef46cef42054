//! A file's hash, and a cheap way to tell that it is still that file.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// A file as it was when it was hashed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stamp {
    /// The path of the file.
    pub path: OsString,
    size: u64,
    changed: (i64, i64),
}

impl Stamp {
    /// The file's hash in hex, and its stamp from before it was read.
    pub fn hash(path: &Path) -> io::Result<(String, Self)> {
        let (stamp, mut hasher) = (Self::of(path)?, Sha256::new());
        io::copy(&mut io::BufReader::with_capacity(1 << 20, File::open(path)?), &mut hasher)?;
        Ok((format!("{:x}", hasher.finalize()), stamp))
    }

    /// The stamp of a file that was read at some time after `since`. If it has changed after that
    /// too, nobody knows which version was read, so the stamp is never current.
    pub fn of_file_read(path: &Path, since: SystemTime) -> io::Result<Self> {
        let mut stamp = Self::of(path)?;
        let (seconds, nanoseconds) = stamp.changed;
        if SystemTime::UNIX_EPOCH + Duration::new(seconds.max(0) as u64, nanoseconds as u32)
            >= since
        {
            stamp.size = u64::MAX;
        }
        Ok(stamp)
    }

    /// Whether the file is still as it was.
    pub fn is_current(&self) -> bool {
        Self::of(self.path.as_ref()).is_ok_and(|now| now == *self)
    }

    /// Unlike the time of modification, the time of change cannot be set back.
    fn of(path: &Path) -> io::Result<Self> {
        let found = path.metadata()?;
        Ok(Self {
            path: path.into(),
            size: found.len(),
            changed: (found.ctime(), found.ctime_nsec()),
        })
    }
}
