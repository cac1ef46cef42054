//! Plugins with deliberate faults. Each works correctly unless a fault is chosen.

mod algorithms;
mod claimer;
mod fault;
mod noisy;
mod problem;

bench_host_sdk::export!(
    algorithms: [algorithms::FaultyGd, algorithms::FaultyNag, claimer::Claimer],
    problems: [problem::FaultyBowl, noisy::Noisy],
);
