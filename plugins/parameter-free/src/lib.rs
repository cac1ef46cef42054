//! Methods that converge without knowing L or mu.

mod adaptive_gd;
mod frank_wolfe;
mod polyak;

bench_host_sdk::export!(algorithms: [
    adaptive_gd::AdaptiveGd,
    frank_wolfe::FrankWolfe,
    polyak::Polyak,
]);
