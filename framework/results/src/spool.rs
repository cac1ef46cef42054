//! Keeps the traces of a large run in a temporary file, so that memory does not grow with them.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::blocks::{Block, BlockFile, LongTrace, decode, encode};
use crate::envelope::Envelope;
use crate::{Cell, CellKey, CostUnit, Error, Run, Sample};

/// The number of samples that are kept in memory. They take about 60 MB.
const SAMPLES_IN_MEMORY: usize = 200_000;

/// Temporary storage for traces. A cell whose trace is stored here keeps in memory only the samples
/// that its standing depends on.
#[derive(Default)]
pub struct TraceSpool(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    samples_seen: usize,
    file: BlockFile,
    traces: HashMap<CellKey, Vec<Block>>,
}

impl TraceSpool {
    /// Moves the cell's samples to the temporary file. They stay in memory if the limit on samples
    /// has not been reached, or if the file cannot be written.
    pub fn put(&self, cell: &mut Cell) {
        if self.has_room_for(cell.samples.len()) {
            return;
        }
        let kept = cell.samples_for_standing(&[]);
        if kept.len() < cell.samples.len() {
            let encoded: Vec<_> = encode(&cell.samples).collect();
            let mut contents = self.lock();
            let blocks = encoded.into_iter().map(|bytes| contents.file.add(bytes)).collect();
            contents.traces.insert(cell.key.clone(), blocks);
            cell.samples = kept;
        }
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
        self.lock().traces.insert(cell.key.clone(), blocks);
        cell.samples = self.samples_for_standing(cell, &[])?;
        Ok(())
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
            for problem in &run.by_problem() {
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

    /// Restores all the samples of each cell.
    pub fn restore(self, cells: &mut [Cell]) -> Result<(), Error> {
        cells.iter_mut().try_for_each(|cell| self.restore_all(cell)).map_err(unreadable)
    }

    /// Restores the samples that the report needs. Call it after [`Self::restore_common_costs`].
    ///
    /// Of a very long trace, these are the samples for its standing and the envelope of its curves.
    /// That does not apply if several seeds are combined, or if the lowest f replaces f*.
    pub fn restore_for_report(self, cells: &mut [Cell]) -> Result<(), Error> {
        let with_seeds = cells.iter().filter(|cell| cell.key.seed > 0);
        let with_seeds: HashSet<_> = with_seeds.map(|cell| cell.key.experiment.clone()).collect();
        for cell in cells {
            let needs_all = with_seeds.contains(&cell.key.experiment)
                || cell.starting_gap().is_none()
                || self.block_count(cell) * Block::SAMPLES <= SAMPLES_IN_MEMORY;
            if needs_all { self.restore_all(cell) } else { self.restore_envelope(cell) }
                .map_err(unreadable)?;
        }
        Ok(())
    }

    fn restore_all(&self, cell: &mut Cell) -> io::Result<()> {
        if self.holds(cell) {
            let mut samples = Vec::new();
            for block in self.blocks(cell) {
                samples.extend_from_slice(&block?);
            }
            samples.shrink_to_fit();
            cell.samples = samples;
        }
        Ok(())
    }

    fn restore_envelope(&self, cell: &mut Cell) -> io::Result<()> {
        let mut envelope = Envelope::new(self.block_count(cell) * Block::SAMPLES);
        for block in self.blocks(cell) {
            envelope.add(&block?);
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
        for block in self.blocks(cell) {
            part.samples.extend_from_slice(&block?);
            let kept = part.samples_for_standing(common_costs);
            part.samples.clear();
            part.samples.extend(kept);
        }
        // A copy has no spare capacity.
        Ok(part.samples.clone())
    }

    /// Returns all the samples of a cell in consecutive blocks, from the file or from memory.
    pub(crate) fn blocks<'a>(
        &'a self,
        cell: &'a Cell,
    ) -> impl Iterator<Item = io::Result<Cow<'a, [Sample]>>> {
        let count = self.block_count(cell);
        let from_file = (0..count).map(|index| {
            let contents = self.lock();
            let bytes = contents.file.read(&contents.traces[&cell.key][index])?;
            drop(contents);
            decode(&bytes).map(Cow::Owned)
        });
        from_file.chain((count == 0).then_some(Ok(Cow::Borrowed(&cell.samples[..]))))
    }

    fn holds(&self, cell: &Cell) -> bool {
        self.block_count(cell) > 0
    }

    fn block_count(&self, cell: &Cell) -> usize {
        self.lock().traces.get(&cell.key).map_or(0, Vec::len)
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
    use crate::Record;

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
                record: Record { tolerance: Some(3e-14), ..Record::default() },
                samples: (0..90_000).map(sample).collect(),
            }
        };
        let (spool, whole) = (TraceSpool::default(), [0, 1, 2, 3].map(cell));
        let mut cells = whole.clone();
        for cell in &mut cells {
            spool.put(cell);
        }
        assert_eq!(
            cells.each_ref().map(|cell| cell.samples.len() < 60),
            [false, false, true, true]
        );
        for target in [1.0, 0.1, 1e-4, 1e-9, 1e-13, 3e-14] {
            assert_eq!(cells[3].cost(target), whole[3].cost(target), "{target}");
        }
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
