//! Writes files so that every failure is noticed, and so that a reader never sees a part of one.

use std::fs::{File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::Error;

/// The name prefix of files and folders that are still being written.
pub(crate) const PARTIAL: &str = ".bench-host-partial-";

/// Writes a file atomically, so that a reader never sees a partly written file.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    copy_atomically(path, bytes).map_err(Error::writing(path))
}

/// Writes everything that `source` yields to a file, atomically.
pub fn copy_atomically(path: &Path, mut source: impl Read) -> io::Result<()> {
    let mut file = partial_file(path)?;
    io::copy(&mut source, file.as_file_mut())?;
    confirm_written(file.as_file())?;
    file.persist(path)?;
    Ok(())
}

/// Writes a file atomically, without waiting for the disk. A late failure can damage the file, so
/// its contents must include a checksum.
pub fn write_unconfirmed(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_unconfirmed_with(path, |file| file.write_all(bytes))
}

/// Like [`write_unconfirmed`], with contents that `write` produces.
pub fn write_unconfirmed_with(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let mut file = partial_file(path)?;
    write(file.as_file_mut())?;
    file.persist(path)?;
    Ok(())
}

/// Waits until the data that was written to a file has been stored. A network file system may
/// report a full disk or an exceeded quota only now, and closing a [`File`] ignores that error.
pub fn confirm_written(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match file.sync_data() {
        // Pipes, devices and some file systems have nothing to wait for.
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        result => result,
    }
}

fn partial_file(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(PARTIAL)
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(path.parent().unwrap_or(path))
}
