//! Keeps the traces of a large run in a temporary file, so that memory does not grow with them.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::blocks::{Block, BlockFile, LongTrace, decode, encode};
use crate::envelope::Envelope;
use crate::key_hash::KeyHash;
use crate::shared_texts::SharedTexts;
use crate::{Cell, CellKey, CostUnit, Error, Record, Run, Sample};

/// The number of samples that are kept in memory. They take about 30 MB.
const SAMPLES_IN_MEMORY: usize = 100_000;
/// A report is drawn from the envelope of a trace that has more samples than this.
const MAX_DRAWN_SAMPLES: usize = 200_000;

/// Temporary storage for traces. A cell that is stored here keeps in memory only the samples that its
/// standing depends on, and its record lacks the long texts that no standing depends on.
#[derive(Default)]
pub struct TraceSpool(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    samples_seen: usize,
    file: BlockFile,
    traces: BTreeMap<KeyHash, Vec<Block>>,
    texts: SharedTexts,
}

/// Some consecutive samples of a cell, which are in the file or in memory.
pub(crate) enum Piece<'a> {
    InFile { spool: &'a TraceSpool, key: KeyHash, block: usize, samples: usize },
    InMemory(&'a [Sample]),
}

impl<'a> Piece<'a> {
    /// Returns the number of samples.
    pub fn samples(&self) -> usize {
        match self {
            Self::InFile { samples, .. } => *samples,
            Self::InMemory(samples) => samples.len(),
        }
    }

    pub fn read(&self) -> io::Result<Cow<'a, [Sample]>> {
        match *self {
            Self::InFile { spool, key, block, .. } => {
                let contents = spool.lock();
                let bytes = contents.file.read(&contents.traces[&key][block])?;
                drop(contents);
                decode(&bytes).map(Cow::Owned)
            }
            Self::InMemory(samples) => Ok(Cow::Borrowed(samples)),
        }
    }
}

impl TraceSpool {
    /// Moves the cell's samples to the temporary file. They stay in memory if the limit on samples
    /// has not been reached, or if the file cannot be written.
    pub fn put(&self, cell: &mut Cell) {
        if self.has_room_for(cell.samples.len()) {
            return;
        }
        let (kept, mut blocks) = (cell.samples_for_standing(&[]), Vec::new());
        if kept.len() < cell.samples.len() {
            blocks.extend(encode(&cell.samples).map(|bytes| self.lock().file.add(bytes)));
            cell.samples = kept;
        }
        self.add_entry(cell, blocks);
    }

    /// Like [`Self::put`], for a cell whose samples are in `trace`.
    pub fn put_long(&self, cell: &mut Cell, trace: &LongTrace) -> io::Result<()> {
        if self.has_room_for(trace.samples()) {
            cell.samples = trace.read()?;
            return Ok(());
        }
        let mut blocks = Vec::new();
        for bytes in trace.encoded_blocks() {
            let bytes = bytes?;
            blocks.push(self.lock().file.add(bytes));
        }
        self.add_entry(cell, blocks);
        cell.samples = self.samples_for_standing(cell, &[])?;
        Ok(())
    }

    fn add_entry(&self, cell: &mut Cell, mut blocks: Vec<Block>) {
        let (key, mut contents) = (KeyHash::of(&cell.key), self.lock());
        contents.texts.take(key, &mut cell.record);
        if !blocks.is_empty() {
            blocks.shrink_to_fit();
            contents.traces.insert(key, blocks);
        }
    }

    fn has_room_for(&self, samples: usize) -> bool {
        let mut contents = self.lock();
        contents.samples_seen += samples;
        contents.samples_seen <= SAMPLES_IN_MEMORY
    }

    /// Restores each cell's samples on both sides of the common cost, which is known only after
    /// every cell of the problem has ended. After this call, the standings are exact.
    pub fn restore_common_costs(&self, run: &mut Run) -> Result<(), Error> {
        if self.lock().traces.is_empty() {
            return Ok(());
        }
        // The common cost of a problem depends on which variants win their tunings, so the samples
        // for the tunings are restored first.
        let mut common_costs = HashMap::<CellKey, Vec<_>>::new();
        for is_tuning_pass in [true, false] {
            for problem in &run.by_problem_without_copies() {
                let tuned = problem.algorithms.iter().filter_map(|results| results.tuned.as_ref());
                let tunings = tuned.map(|tuned| &tuned.variants);
                let compared = if is_tuning_pass { tunings.collect() } else { vec![problem] };
                for results in compared {
                    let Some(cost) = results.standings().common_cost else { continue };
                    for cell in results.cells().filter(|cell| cell.spent(results.unit) > cost) {
                        common_costs
                            .entry(cell.key.clone())
                            .or_default()
                            .push((results.unit, cost));
                    }
                }
            }
            self.restore_near(&mut run.cells, &common_costs)?;
        }
        Ok(())
    }

    fn restore_near(
        &self,
        cells: &mut [Cell],
        costs: &HashMap<CellKey, Vec<(CostUnit, f64)>>,
    ) -> Result<(), Error> {
        for cell in cells {
            if let Some(costs) = costs.get(&cell.key).filter(|_| self.holds(cell)) {
                cell.samples = self.samples_for_standing(cell, costs).map_err(unreadable)?;
            }
        }
        Ok(())
    }

    /// Restores each cell completely.
    pub fn restore(self, cells: &mut [Cell]) -> Result<(), Error> {
        for cell in cells {
            self.restore_texts(&cell.key, &mut cell.record);
            self.restore_all(cell).map_err(unreadable)?;
        }
        Ok(())
    }

    /// Restores the records, and the samples that the report needs. Call it after
    /// [`Self::restore_common_costs`].
    ///
    /// Of a very long trace, it needs the samples for its standing and the envelope of its curves.
    /// That does not apply if several seeds are combined, or if the lowest f replaces f*.
    pub fn restore_for_report(self, cells: &mut [Cell]) -> Result<(), Error> {
        let with_seeds = cells.iter().filter(|cell| cell.key.seed > 0);
        let with_seeds: HashSet<_> = with_seeds.map(|cell| cell.key.experiment.clone()).collect();
        for cell in cells {
            self.restore_texts(&cell.key, &mut cell.record);
            let needs_all = with_seeds.contains(&cell.key.experiment)
                || cell.starting_gap().is_none()
                || self.sample_count(cell) <= MAX_DRAWN_SAMPLES;
            if needs_all { self.restore_all(cell) } else { self.restore_envelope(cell) }
                .map_err(unreadable)?;
        }
        Ok(())
    }

    /// Puts back the texts that were removed from the record of the cell with this key.
    pub(crate) fn restore_texts(&self, key: &CellKey, record: &mut Record) {
        self.lock().texts.restore(KeyHash::of(key), record);
    }

    fn restore_all(&self, cell: &mut Cell) -> io::Result<()> {
        if self.holds(cell) {
            let mut samples = Vec::with_capacity(self.sample_count(cell));
            for piece in self.pieces(cell) {
                samples.extend_from_slice(&piece.read()?);
            }
            cell.samples = samples;
        }
        Ok(())
    }

    fn restore_envelope(&self, cell: &mut Cell) -> io::Result<()> {
        let mut envelope = Envelope::new(self.sample_count(cell));
        for piece in self.pieces(cell) {
            envelope.add(&piece.read()?);
        }
        cell.samples.extend(envelope.into_samples());
        cell.samples.sort_by_key(|sample| sample.iteration);
        cell.samples.dedup_by_key(|sample| sample.iteration);
        Ok(())
    }

    /// Finds [`Cell::samples_for_standing`] of the whole trace, with one block in memory at a time.
    fn samples_for_standing(
        &self,
        cell: &Cell,
        common_costs: &[(CostUnit, f64)],
    ) -> io::Result<Vec<Sample>> {
        let mut part = Cell { record: cell.record.clone(), ..Cell::default() };
        for piece in self.pieces(cell) {
            part.samples.extend_from_slice(&piece.read()?);
            let kept = part.samples_for_standing(common_costs);
            part.samples.clear();
            part.samples.extend(kept);
        }
        // A copy has no spare capacity.
        Ok(part.samples.clone())
    }

    /// Returns all the samples of a cell, in pieces that are no longer than a block.
    pub(crate) fn pieces<'a>(&'a self, cell: &'a Cell) -> Vec<Piece<'a>> {
        let key = KeyHash::of(&cell.key);
        match self.lock().traces.get(&key) {
            Some(blocks) => {
                let piece = |block: usize| Piece::InFile {
                    spool: self,
                    key,
                    block,
                    samples: blocks[block].samples,
                };
                (0..blocks.len()).map(piece).collect()
            }
            None => cell.samples.chunks(Block::SAMPLES).map(Piece::InMemory).collect(),
        }
    }

    fn holds(&self, cell: &Cell) -> bool {
        self.lock().traces.contains_key(&KeyHash::of(&cell.key))
    }

    fn sample_count(&self, cell: &Cell) -> usize {
        self.pieces(cell).iter().map(Piece::samples).sum()
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn unreadable(error: io::Error) -> Error {
    Error::reading(&std::env::temp_dir())(error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spooled_cell_keeps_its_costs_and_gets_every_sample_back() {
        let cell = |seed: u64| {
            let gap = |k: f64| (-k / 3000.0).exp() * (1.001 + (k / (50 + seed) as f64).cos());
            let sample = |k| Sample {
                iteration: k,
                oracle_calls: k,
                gap: Some(gap(k as f64)),
                ..Sample::default()
            };
            Cell {
                key: CellKey { seed, ..CellKey::default() },
                record: Record {
                    tolerance: Some(3e-14),
                    theorem: Some(format!("theorem {}", seed % 2)),
                    machine: Some("machine".to_owned()),
                    ..Record::default()
                },
                samples: (0..90_000).map(sample).collect(),
            }
        };
        let (spool, whole) = (TraceSpool::default(), [0, 1, 2, 3].map(cell));
        let mut cells = whole.clone();
        for cell in &mut cells {
            spool.put(cell);
        }
        assert_eq!(cells.each_ref().map(|cell| cell.samples.len() < 60), [false, true, true, true]);
        for target in [1.0, 0.1, 1e-4, 1e-9, 1e-13, 3e-14] {
            assert_eq!(cells[3].cost(target), whole[3].cost(target), "{target}");
        }

        let folder = tempfile::tempdir().unwrap();
        let [runs, traces] = ["runs", "traces"].map(|name| folder.path().join(name));
        crate::tables::write_runs(&cells, &spool, &runs).unwrap();
        crate::tables::write_traces(&cells, &spool, &traces).unwrap();
        assert!(crate::tables::read_cells(&runs, &traces).unwrap() == whole);

        spool.restore(&mut cells).unwrap();
        assert!(cells == whole);
    }

    #[test]
    fn a_long_trace_has_the_same_standing_and_extremes_without_being_in_memory() {
        let gap = |k: f64| (-k / 7000.0).exp() * (1.001 + (k / 9.0).cos());
        let sample = |k: u64| Sample {
            iteration: k,
            oracle_calls: 2 * k,
            seconds: k as f64 * 1e-6,
            gap: Some(gap(k as f64)),
            energy: (k == 123_457).then_some(5.0),
            ..Sample::default()
        };
        let record = Record { budget_seconds: Some(0.2048), ..Record::default() };
        let whole = Cell { record, samples: (0..210_000).map(sample).collect(), ..Cell::default() };
        let mut trace = LongTrace::default();
        trace.extend(&whole.samples);

        let (spool, mut cell) = (TraceSpool::default(), whole.clone());
        spool.put_long(&mut cell, &trace).unwrap();
        assert_eq!(cell.samples, whole.samples_for_standing(&[]));
        // The first cost is that of the last sample of a block.
        let costs = [(CostUnit::Iterations, 2047.0), (CostUnit::Calls, 300_001.0)];
        let near_costs = spool.samples_for_standing(&cell, &costs).unwrap();
        assert_eq!(near_costs, whole.samples_for_standing(&costs));

        spool.restore_for_report(std::slice::from_mut(&mut cell)).unwrap();
        assert!(cell.samples.len() < 25_000, "{}", cell.samples.len());
        for target in crate::TOLERANCES {
            let (kept, all) = (cell.reach(target), whole.reach(target));
            assert!(all.stays.is_some());
            assert_eq!((kept.touches, kept.stays), (all.touches, all.stays));
        }
        assert!(cell.samples.contains(&sample(123_457)));
        let is_peak =
            |three: &&[Sample]| three[1].gap > three[0].gap && three[1].gap > three[2].gap;
        let peaks = |cell: &Cell| cell.samples.windows(3).filter(is_peak).count();
        assert_eq!(peaks(&cell), peaks(&whole));
    }
}
