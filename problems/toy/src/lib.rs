//! Small problems in closed form, whose trajectories can be drawn.

mod ramp;
mod rosenbrock;
mod toy;

bench_host_sdk::export!(problems: [toy::Toy, ramp::Ramp, rosenbrock::Rosenbrock]);
