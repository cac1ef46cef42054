//! The accelerated tensor methods of orders 2, 3 and 4.

mod scheme;
mod weights;

use bench_higher_order::Order;
use bench_host_sdk::prelude::*;

use scheme::Scheme;
use weights::Weights;

const ORDER: Param<usize> =
    Param::count("order", "The order p. The step uses derivatives up to order p - 1")
        .at_least(2.0)
        .at_most(4.0)
        .or("3");
const RULE: &str = "y = x + (A' - A)/A' (z - x);  x minimises the Taylor model of order p - 1 at \
                    y plus N/(p s) |x - y|^p;  z takes a mirror step of weight A' - A along grad \
                    f(x), with h = 2^(p-2)/p |x - c|^p. For s <= (p-1)! / L_(p-1) the gap is at \
                    most D_h(x*, x0) / A.";

fn declare(name: &str, summary: &str, weights: &str) -> Info {
    let info = Info::new(name, summary).details(RULE).details(weights);
    info.param(&ORDER).with_step().param(&bench_taylor::HESSIAN)
}

struct Tensor;

impl Algorithm for Tensor {
    fn info() -> Info {
        let summary =
            "Wibisono, Wilson and Jordan's accelerated tensor method, for convex functions";
        declare("tensor", summary, "A_k = C s k (k+1) ... (k+p-1).")
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let order = Order(task.get(&ORDER)? as u32);
        Scheme::new(task, order, |s| Weights::polynomial(order, s))?.run(run)
    }
}

struct UnifiedTensor;

impl Algorithm for UnifiedTensor {
    fn info() -> Info {
        let summary = "Kim and Yang's unified tensor method: converges linearly under uniform \
                       convexity, without restarts";
        let weights = "A' is the largest value with (A' - A)^p <= C p^p s A'^(p-1) (1 + mu A). \
                       Here mu is the convexity constant relative to h. Above order 2, it comes \
                       from the problem's `sigma`, not from `lambda`.";
        declare("unified-tensor", summary, weights).with_mu()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let order = Order(task.get(&ORDER)? as u32);
        let mu = task.mu_of_order(order.0)?;
        Scheme::new(task, order, |s| Weights::largest(order, s, mu))?.run(run)
    }
}

export!(algorithms: [Tensor, UnifiedTensor]);
