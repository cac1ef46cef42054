//! The location of a cell in the cache.
//!
//! A file name begins with the cell's identity, which is a hash of the two specs and the seed. Its
//! version follows, which is made of the hashes of the code, the data, the budget and the threads.

use std::collections::HashMap;

use bench_host_suite::Budget;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The reason why a cell cannot be taken from the cache.
pub(crate) type MissReason = &'static str;

/// The reason if a cell has no entry that can be read. [`CachedVersions`] can often say more.
pub(crate) const NOT_FOUND: MissReason = "not in the cache";

/// The reason to give when each part of the version differs, in the order of those parts.
const CHANGES: [MissReason; 6] = [
    "the algorithm's library changed",
    "the problem's library changed",
    "the data changed",
    "the budget or the recording changed",
    "the number of threads changed",
    "bench-host changed",
];

/// The length of each part of the version. It keeps a file name within the 143 bytes that an encrypted
/// home folder may allow.
const DIGITS_PER_PART: usize = 16;

/// The hashes of one plugin with its arguments.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// The plugin's name and parameter values, without the paths of its files.
    pub spec: String,
    pub code: String,
    pub data: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Address {
    identity: String,
    version: String,
    /// A hash that does not depend on the algorithm or the budget. It is the key of the problem's
    /// cached optimum.
    pub(super) problem: String,
}

impl Address {
    pub fn new(
        algorithm: &Fingerprint,
        problem: &Fingerprint,
        seed: u64,
        budget: Budget,
        threads: usize,
    ) -> Self {
        // The timeout is compared separately, because the result of a cell that finished in time is
        // also valid for any longer timeout.
        let budget = format!("{:?}", Budget { timeout: None, ..budget });
        let host = env!("MEASURING_CODE");
        let parts: [&[&str]; 6] = [
            &[&algorithm.code],
            &[&problem.code],
            &[&algorithm.data, &problem.data],
            &[&budget],
            &[&threads.to_string()],
            &[host],
        ];
        Self {
            identity: digest(&[&algorithm.spec, &problem.spec, &seed.to_string()]),
            version: parts.map(|part| digest(part)[..DIGITS_PER_PART].to_owned()).join("-"),
            problem: digest(&[&problem.spec, &problem.code, &problem.data, host]),
        }
    }

    pub(super) fn file_name(&self) -> String {
        format!("{}-{}", self.identity, self.version)
    }
}

/// The versions of each cell in the cache, by its identity.
#[derive(Default)]
pub(crate) struct CachedVersions(HashMap<String, Vec<String>>);

impl CachedVersions {
    pub(super) fn add(&mut self, file_name: &str) {
        if let Some((identity, version)) = file_name.split_once('-') {
            self.0.entry(identity.to_owned()).or_default().push(version.to_owned());
        }
    }

    /// Explains why a cell was not found, by comparing it with its most similar cached version.
    pub fn explain_miss(&self, address: &Address) -> MissReason {
        let changes = |version: &String| -> Vec<MissReason> {
            let pairs = version.split('-').zip(address.version.split('-'));
            pairs
                .zip(CHANGES)
                .filter(|((theirs, ours), _)| theirs != ours)
                .map(|(_, change)| change)
                .collect()
        };
        let versions = self.0.get(&address.identity).into_iter().flatten();
        let nearest = versions
            .filter(|version| version.len() == address.version.len())
            .map(changes)
            .min_by_key(Vec::len);
        nearest
            .map_or(NOT_FOUND, |changes| changes.first().unwrap_or(&"its cache entry is damaged"))
    }
}

/// Returns the first 96 bits of the hash of the pieces, in hexadecimal.
fn digest(pieces: &[&str]) -> String {
    let mut hasher = Sha256::new();
    for piece in pieces {
        hasher.update(piece.len().to_le_bytes());
        hasher.update(piece);
    }
    format!("{:.24x}", hasher.finalize())
}
