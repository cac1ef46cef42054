//! Plugins with planted faults. With no fault chosen, each is healthy.

mod algorithms;
mod claimer;
mod fault;
mod noisy;
mod problem;

bench_host_sdk::export!(
    algorithms: [algorithms::FaultyGd, algorithms::FaultyNag, claimer::Claimer],
    problems: [problem::FaultyBowl, noisy::Noisy],
);
