//! The location of a cell in the cache.
//!
//! The folder name is a hash of the two specs and the seed. The file name is made of the hashes of
//! the code, the data and the budget.

use bench_host_suite::Budget;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The reason why a cell cannot be taken from the cache.
pub(crate) type MissReason = &'static str;

/// The reason to give when each part of the file name differs, in the order of those parts.
const CHANGES: [MissReason; 5] = [
    "the algorithm's library changed",
    "the problem's library changed",
    "the data changed",
    "the budget or the recording changed",
    "bench-host changed",
];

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
    pub(super) identity: String,
    pub(super) version: String,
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
        let budget = format!("{:?} {threads}", Budget { timeout: None, ..budget });
        let host = env!("MEASURING_CODE");
        let parts: [&[&str]; 5] = [
            &[&algorithm.code],
            &[&problem.code],
            &[&algorithm.data, &problem.data],
            &[&budget],
            &[host],
        ];
        Self {
            identity: digest(&[&algorithm.spec, &problem.spec, &seed.to_string()]),
            version: parts.map(digest).join("-"),
            problem: digest(&[&problem.spec, &problem.code, &problem.data, host]),
        }
    }

    /// Explains why the cell was not found, by comparing it with the most similar cached version.
    pub(super) fn explain_miss(&self, versions: impl Iterator<Item = String>) -> MissReason {
        let changes = |version: &String| -> Vec<MissReason> {
            let pairs = version.split('-').zip(self.version.split('-'));
            pairs
                .zip(CHANGES)
                .filter(|((theirs, ours), _)| theirs != ours)
                .map(|(_, change)| change)
                .collect()
        };
        let nearest = versions
            .filter(|name| name.len() == self.version.len())
            .map(|v| changes(&v))
            .min_by_key(Vec::len);
        nearest.map_or("not in the cache", |changes| {
            changes.first().unwrap_or(&"its cache entry is damaged")
        })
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
