//! The flows of the Bregman Lagrangians. All are the same system, with different schedules.

mod lagrangian;
mod named;
mod schedule;
mod system;

bench_host_sdk::export!(algorithms: [
    lagrangian::BregmanFlow,
    named::NagCFlow,
    named::NagScFlow,
    named::OgmFlow,
    named::OriginalFlow,
    named::UnifiedNagFlow,
    named::UnifiedTensorFlow,
]);
