//! Stores the long texts that the records of many cells have in common, and that no standing depends on.

use std::collections::HashSet;
use std::sync::Arc;

use crate::Record;
use crate::key_hash::KeyHash;

#[derive(Default)]
pub(crate) struct SharedTexts {
    distinct: HashSet<Arc<Texts>>,
    /// The texts of each cell. A list that is sorted when it is needed takes less memory than a map.
    of_cells: Vec<(KeyHash, Arc<Texts>)>,
    is_sorted: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Texts {
    theorem: Option<String>,
    inequalities: Option<String>,
    problem_notes: Option<String>,
    machine: Option<String>,
}

impl SharedTexts {
    /// Moves the texts out of a cell's record.
    pub fn take(&mut self, key: KeyHash, record: &mut Record) {
        let texts = Texts {
            theorem: record.theorem.take(),
            inequalities: record.inequalities.take(),
            problem_notes: record.problem_notes.take(),
            machine: record.machine.take(),
        };
        let shared = self.distinct.get(&texts).cloned().unwrap_or_else(|| {
            let new = Arc::new(texts);
            self.distinct.insert(Arc::clone(&new));
            new
        });
        self.of_cells.push((key, shared));
        self.is_sorted = false;
    }

    /// Copies the texts back into a cell's record, if they were taken.
    pub fn restore(&mut self, key: KeyHash, record: &mut Record) {
        if !self.is_sorted {
            self.of_cells.sort_unstable_by_key(|&(key, _)| key);
            self.is_sorted = true;
        }
        let Ok(index) = self.of_cells.binary_search_by_key(&key, |&(key, _)| key) else { return };
        let texts = &self.of_cells[index].1;
        record.theorem.clone_from(&texts.theorem);
        record.inequalities.clone_from(&texts.inequalities);
        record.problem_notes.clone_from(&texts.problem_notes);
        record.machine.clone_from(&texts.machine);
    }
}
