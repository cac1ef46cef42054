//! The messages between the host and a worker. Both run the same binary, so the format may change
//! between releases.

use std::ffi::OsString;
use std::sync::Arc;

use abi_stable::std_types::RString;
use bench_host_abi::{Argument, Setup, no_extension};
use bench_host_analysis::{ProbedClass, Recovered};
use bench_host_check::Examined;
use bench_host_loader::{LibraryInfo, Stamp};
use bench_host_measure::{Ending, Prepared, Variation};
use bench_host_suite::Budget;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    /// Answered by `Described`.
    Describe(OsString),
    /// Builds a problem. Verifies the known optimum if one is given, and otherwise finds the
    /// optimum. Answered by `Loaded`.
    Load(Invocation, Option<Arc<Prepared>>),
    /// Builds a problem that has state, and a second instance for scoring in another process.
    /// Answered by `Loaded`.
    LoadTwice(Invocation, Arc<Prepared>, Variation),
    /// Makes one oracle call on the loaded problem. Answered by `Evaluated`.
    Evaluate(OwnedQuery),
    /// Runs an algorithm on the loaded problem. Answered by any number of `SamplesWaiting` replies, and
    /// then by `Ended` or `Runaway`. The samples, and a request to stop, go through shared memory.
    Run(Invocation, Budget),
    /// Asks whether the last cell left any state, and which files it read. Answered by `Reviewed`.
    Review(ReviewScope),
    /// Looks for mistakes in the loaded problem. Answered by `Checked`.
    Check,
    /// Finds an algorithm's difference matrix for a number of iterations and a class of functions.
    /// Answered by `Recovered`.
    Recover(Invocation, u64, ProbedClass),
}

#[derive(Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "a reply is only moved once")]
pub(crate) enum Reply {
    Described(Result<LibraryInfo, String>),
    /// `None` means that the known optimum does not match the instance that was built.
    Loaded(Result<Option<Arc<Prepared>>, Ending>),
    Evaluated(Result<(f64, Vec<f64>), String>),
    Reviewed(Result<Review, String>),
    /// The host should read the samples so far, to make room for more.
    SamplesWaiting,
    /// The algorithm keeps running although it was told to stop.
    Runaway,
    Ended(Ending),
    Checked(Result<Examined, String>),
    Recovered(Result<Recovered, String>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct OwnedQuery {
    pub call: u32,
    pub point: Vec<f64>,
    pub direction: Vec<f64>,
    pub step: f64,
}

/// Which of a cell's two plugins to review.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct ReviewScope {
    pub algorithm: bool,
    pub problem: bool,
}

/// The side effects that a cell had in its worker.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Review {
    /// How much the problem's answers depend on earlier oracle calls.
    pub variation: Variation,
    /// Whether the algorithm changed a global variable.
    pub algorithm_has_state: bool,
    /// The files that the plugins read, other than those hashed in the cell's address.
    pub files_read: Vec<Stamp>,
}

/// Everything needed to call one plugin.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Invocation {
    pub library: OsString,
    pub name: String,
    pub arguments: Vec<(String, Option<String>)>,
    pub seed: u64,
    pub threads: u32,
}

impl Invocation {
    /// Converts the arguments to the ABI's `Setup`, and passes it to `call`.
    pub fn with_setup<T>(&self, call: impl FnOnce(Setup<'_>) -> T) -> T {
        let argument = |(name, value): &(String, Option<String>)| Argument {
            name: name.as_str().into(),
            value: value.as_deref().map(RString::from).into(),
        };
        let arguments: Vec<_> = self.arguments.iter().map(argument).collect();
        let Self { seed, threads, .. } = *self;
        call(Setup {
            arguments: arguments.as_slice().into(),
            seed,
            threads,
            extension: no_extension,
        })
    }
}
