//! What an algorithm has spent up to an iterate.

use bench_host_abi::CALL_KINDS;
use bench_host_results::Sample;

/// The host copies the costs at every iterate that it observes. A whole [`Sample`] would take longer.
#[derive(Clone, Copy, Default)]
pub(crate) struct Costs {
    pub iteration: u64,
    pub seconds: f64,
    pub oracle_calls: u64,
    pub row_calls: u64,
    /// The number of calls of each kind, indexed by the call's code.
    pub counts: [u64; CALL_KINDS.len()],
}

impl Costs {
    /// Returns a sample in which only the iteration and the costs are filled in.
    pub fn to_sample(self) -> Sample {
        let Self { iteration, seconds, oracle_calls, row_calls, counts } = self;
        let mut sample =
            Sample { iteration, seconds, oracle_calls, row_calls, ..Sample::default() };
        for (kind, count) in CALL_KINDS.iter().zip(counts).filter(|&(_, count)| count > 0) {
            for &call in kind.counts_as {
                sample.add_calls(call, count);
            }
        }
        sample
    }
}
