//! Where a cell is kept. The folder stands for what was asked, and the file for what it was run with.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use bench_host_suite::Budget;

/// Why a cell has to run.
pub(crate) type Miss = &'static str;

/// What differs between two versions of one cell, in the order of the file's name.
const CHANGES: [Miss; 5] = [
    "the algorithm's library changed",
    "the problem's library changed",
    "the data changed",
    "the budget or the recording changed",
    "bench-host changed",
];

/// The hashes of one plugin with its arguments.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fingerprint {
    /// Its name and values, without the places of its files.
    pub spec: String,
    pub code: String,
    pub data: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Address {
    pub(super) identity: String,
    pub(super) version: String,
    /// That of the problem alone, for its optimum.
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
        // The timeout is compared apart, since a cell that ended in time serves any longer one.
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

    /// Why the cell was not found, judging by the most similar version that was.
    pub(super) fn explain_miss(&self, versions: impl Iterator<Item = String>) -> Miss {
        let changes = |version: &String| -> Vec<Miss> {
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

/// 96 bits of the hash of the pieces, in hex.
fn digest(pieces: &[&str]) -> String {
    let add = |hasher: Sha256, piece: &&str| {
        hasher.chain_update(piece.len().to_le_bytes()).chain_update(piece)
    };
    let hash = pieces.iter().fold(Sha256::new(), add).finalize();
    format!("{hash:.24x}")
}
