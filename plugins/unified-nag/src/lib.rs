//! Kim and Yang's unified NAG family, and Nesterov's original method, which is a special case.

mod adaptive;
mod constant;
mod original;

bench_host_sdk::export!(algorithms: [constant::UnifiedNag, adaptive::Adaptive, original::Original]);
