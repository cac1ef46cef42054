//! Gathers the samples of a running cell, in memory that does not grow with their number.

use std::io;

use bench_host_measure::Progress;
use bench_host_results::{LongTrace, Sample};

/// With more samples than this in memory, all but the last are moved to a temporary file.
const RECENT_SAMPLES: usize = 8192;

pub(crate) struct Collector {
    is_given_data: bool,
    earlier: LongTrace,
    recent: Vec<Sample>,
    /// The energies that arrived for samples in `earlier`, each with its iteration.
    late_energies: Vec<(u64, f64)>,
}

impl Collector {
    pub fn new(is_given_data: bool) -> Self {
        let (earlier, recent, late_energies) = Default::default();
        Self { is_given_data, earlier, recent, late_energies }
    }

    pub fn take(&mut self, mut progress: Progress) {
        match &mut progress {
            Progress::Sample(sample) => sample.set_given_data(self.is_given_data),
            &mut Progress::Energy { iteration, energy }
                if self.recent.first().is_some_and(|first| iteration < first.iteration) =>
            {
                self.late_energies.push((iteration, energy));
            }
            _ => {}
        }
        progress.apply_to(&mut self.recent);
        // The last sample stays, because the next message may replace it.
        if self.recent.len() > RECENT_SAMPLES {
            self.earlier.extend(self.recent.drain(..RECENT_SAMPLES).as_slice());
        }
    }

    /// Returns all the samples, or the last sample and a long trace with all of them.
    pub fn finish(mut self) -> io::Result<(Vec<Sample>, Option<LongTrace>)> {
        if self.earlier.samples() == 0 {
            return Ok((self.recent, None));
        }
        if !self.late_energies.is_empty() {
            self.add_late_energies()?;
        }
        self.earlier.extend(&self.recent);
        Ok((Vec::from_iter(self.recent.pop()), Some(self.earlier)))
    }

    fn add_late_energies(&mut self) -> io::Result<()> {
        self.late_energies.sort_by_key(|&(iteration, _)| iteration);
        let mut energies = self.late_energies.iter().copied().peekable();
        for block in std::mem::take(&mut self.earlier).blocks() {
            let mut block = block?;
            let last = block.last().map_or(0, |last| last.iteration);
            while let Some((iteration, energy)) = energies.next_if(|late| late.0 <= last) {
                Progress::Energy { iteration, energy }.apply_to(&mut block);
            }
            self.earlier.extend(&block);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_trace_equals_the_one_that_is_gathered_in_memory() {
        let messages = || {
            let sample = |iteration, f| {
                let given_data = Some(false);
                Progress::Sample(Sample { iteration, f, given_data, ..Sample::default() })
            };
            let energy = |iteration| Progress::Energy { iteration, energy: iteration as f64 };
            let samples = (0..20_000).flat_map(move |k| [sample(2 * k, 1.0), sample(2 * k, 2.0)]);
            samples.chain((0..40_000).step_by(3).map(energy))
        };
        let (mut collector, mut expected) = (Collector::new(false), Vec::new());
        messages().for_each(|progress| collector.take(progress));
        messages().for_each(|progress| progress.apply_to(&mut expected));

        let (last, trace) = collector.finish().unwrap();
        assert_eq!(last, expected[19_999..]);
        assert!(trace.unwrap().read().unwrap() == expected);
    }
}
