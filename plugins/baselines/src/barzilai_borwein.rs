//! Gradient descent with Barzilai and Borwein's secant step.

use bench_host_sdk::prelude::*;

use crate::line_search::{Point, first_step};
use crate::stall::{Sizes, Stall};

const VARIANT: Param<String> =
    Param::choice("variant", "The step d.d / d.u, or d.u / u.u", &["long", "short"]);
const MEMORY: Param<usize> = Param::count(
    "memory",
    "A step must get below the highest of this many last values; 0 takes every step that stays finite",
)
.at_most(1e4)
.or("10");

pub(crate) struct BarzilaiBorwein;

impl Algorithm for BarzilaiBorwein {
    fn info() -> Info {
        Info::new("barzilai-borwein", "Gradient descent with a secant step and a non-monotone line search")
            .details(
                "x = x - s grad f(x), where s comes from the last move d and the change u of the gradient \
                 over it. The first step is 1/L, or 1 where there is no L. It ends when no step lowers the \
                 value, and claims no theorem.",
            )
            .param(&VARIANT)
            .param(&MEMORY)
            .with_step()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, is_long, mut s) = (run.oracle(), task.get(&VARIANT)? == "long", first_step(task)?);
        let mut now = Point::start(task, f)?;
        let (mut next, mut recent) = (now.clone(), vec![now.value; task.get(&MEMORY)?]);
        let (mut d, mut u, start) = (task.zeros(), task.zeros(), Sizes::of(now.value, &now.g));
        loop {
            let ceiling = recent.iter().copied().reduce(f64::max).unwrap_or(f64::INFINITY);
            if !next.backtrack(f, &now, -s, &now.g, ceiling)? || next.x == now.x {
                let Some(lower) = Stall::at(f, &now, start)?.lower_point()? else {
                    return Ok(now.x);
                };
                next = lower;
            }
            if !recent.is_empty() {
                recent.rotate_right(1);
                recent[0] = next.value;
            }

            d.assign_axpy(&next.x, -1.0, &now.x);
            u.assign_axpy(&next.g, -1.0, &now.g);
            let secant = if is_long { d.dot(&d) / d.dot(&u) } else { d.dot(&u) / u.dot(&u) };
            // With no curvature in sight, the step may well be too short.
            s = if secant.is_normal() && secant > 0.0 { secant } else { (2.0 * s).min(1e30) };
            std::mem::swap(&mut now, &mut next);
            run.report(&now.x)?;
        }
    }
}
