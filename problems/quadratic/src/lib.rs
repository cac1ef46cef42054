//! Quadratic problems with a given matrix or a chosen spectrum, and Nesterov's worst-case
//! functions.

mod chain;
mod form;
mod given;
mod quadratic;

bench_host_sdk::export!(problems: [quadratic::Quadratic, chain::ConvexChain, chain::StronglyConvexChain]);
