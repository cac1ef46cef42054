//! Identifies a cell in a twentieth of the memory that its key takes.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::CellKey;

/// A hash of 128 bits. Among a million cells, two have the same with a probability of 1e-27.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct KeyHash([u64; 2]);

impl KeyHash {
    pub fn of(key: &CellKey) -> Self {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        Self([0_u8, 1].map(|half| hasher.hash_one((half, key))))
    }
}
