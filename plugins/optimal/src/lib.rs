//! Fixed-step methods with the best known worst cases.

mod item;
mod silver;
mod triple_momentum;

bench_host_sdk::export!(algorithms: [item::Item, silver::Silver, triple_momentum::TripleMomentum]);
