//! A cache entry is a file that holds a serialised value, then the blocks of a long trace if it has
//! one, and then a checksum. The value and each block are preceded by their length.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use bench_host_results::{LongTrace, append_binary, write_unconfirmed_with};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

/// Most entries are smaller than this, and so need only one system call.
const BUFFER_BYTES: usize = 1 << 16;

/// Reads an entry. Returns `None` if the file is missing or damaged.
pub(crate) fn read<T: DeserializeOwned>(path: &Path) -> Option<T> {
    read_with_trace(path).map(|(value, _)| value)
}

/// Writes an entry atomically, and creates its folder if necessary.
pub(crate) fn write(path: &Path, value: &impl Serialize) -> Result<(), String> {
    write_with_trace(path, value, None)
}

pub(super) fn read_with_trace<T: DeserializeOwned>(path: &Path) -> Option<(T, Option<LongTrace>)> {
    let file = File::open(path).ok()?;
    let length = file.metadata().ok()?.len().checked_sub(Sha256::output_size() as u64)?;
    let mut parts = BufReader::with_capacity(BUFFER_BYTES, file).take(length);
    let mut hasher = Sha256::new();

    let value = read_part(&mut parts, &mut hasher).ok()?;
    let mut trace = None::<LongTrace>;
    while parts.limit() > 0 {
        let block = read_part(&mut parts, &mut hasher).ok()?;
        trace.get_or_insert_default().push_encoded(block).ok()?;
    }

    let mut checksum = [0; 32];
    parts.into_inner().read_exact(&mut checksum).ok()?;
    if checksum != hasher.finalize()[..] {
        return None;
    }
    Some((postcard::from_bytes(&value).ok()?, trace))
}

pub(super) fn write_with_trace(
    path: &Path,
    value: &impl Serialize,
    trace: Option<&LongTrace>,
) -> Result<(), String> {
    let mut bytes = Vec::with_capacity(BUFFER_BYTES);
    append_binary(value, &mut bytes).map_err(|error| error.to_string())?;
    if let Some(folder) = path.parent().filter(|folder| !folder.is_dir()) {
        fs::create_dir_all(folder).map_err(|error| error.to_string())?;
    }
    let write = |file: &mut File| {
        let (mut file, mut hasher) = (BufWriter::with_capacity(BUFFER_BYTES, file), Sha256::new());
        write_part(&bytes, &mut file, &mut hasher)?;
        for block in trace.into_iter().flat_map(LongTrace::encoded_blocks) {
            write_part(&block?, &mut file, &mut hasher)?;
        }
        file.write_all(&hasher.finalize())?;
        file.flush()
    };
    write_unconfirmed_with(path, write).map_err(|error| error.to_string())
}

fn read_part(file: &mut io::Take<impl Read>, hasher: &mut Sha256) -> io::Result<Vec<u8>> {
    let mut header = [0; 8];
    file.read_exact(&mut header)?;
    let length = u64::from_le_bytes(header);
    if length > file.limit() {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    let mut bytes = vec![0; length as usize];
    file.read_exact(&mut bytes)?;
    hasher.update(header);
    hasher.update(&bytes);
    Ok(bytes)
}

fn write_part(bytes: &[u8], file: &mut impl Write, hasher: &mut Sha256) -> io::Result<()> {
    for piece in [&(bytes.len() as u64).to_le_bytes(), bytes] {
        hasher.update(piece);
        file.write_all(piece)?;
    }
    Ok(())
}
