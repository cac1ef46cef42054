//! Gradient descent and the other standard baseline methods.

mod backtracking;
mod barzilai_borwein;
mod cubic_newton;
mod fista;
mod gd;
mod heavy_ball;
mod lbfgs;
mod line_search;
mod newton;
mod restart;
mod stall;
mod wolfe;

bench_host_sdk::export!(algorithms: [
    backtracking::Backtracking,
    barzilai_borwein::BarzilaiBorwein,
    cubic_newton::CubicNewton,
    fista::Fista,
    gd::Gd,
    gd::Ista,
    heavy_ball::HeavyBall,
    lbfgs::Lbfgs,
    newton::Newton,
    restart::Restart,
]);
