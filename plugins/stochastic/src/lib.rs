//! Methods that sample the rows of a finite sum. One iteration samples as many rows as the sum has.

mod batch;
mod dense;
mod iterate;
mod katyusha;
mod lazy;
mod repeated_step;
mod saga;
mod sampler;
mod sgd;
mod support;
mod svrg;

bench_host_sdk::export!(algorithms: [katyusha::Katyusha, saga::Saga, sgd::Sgd, svrg::Svrg]);
