//! Gradient descent with Barzilai and Borwein's secant step.

use bench_host_sdk::prelude::*;

use crate::line_search::{Point, first_step};
use crate::stall::{InitialScale, Stall};

const VARIANT: Param<String> = Param::choice(
    "variant",
    "The formula for the step size: `long` is d.d / d.u, and `short` is d.u / u.u",
    &["long", "short"],
);
const MEMORY: Param<usize> = Param::count(
    "memory",
    "A step must reduce the objective below the maximum of this many recent values. With 0, every \
     step that stays finite is accepted",
)
.at_most(1e4)
.or("10");

pub(crate) struct BarzilaiBorwein;

impl Algorithm for BarzilaiBorwein {
    fn info() -> Info {
        Info::new(
            "barzilai-borwein",
            "Gradient descent with a secant step and a non-monotone line search",
        )
        .details(
            "x = x - s grad f(x), where s is computed from the last change d of the iterate and \
             the last change u of the gradient. The first step size is 1/L, or 1 if L is unknown. \
             The method stops when no step decreases the objective. It claims no theorem.",
        )
        .param(&VARIANT)
        .param(&MEMORY)
        .with_step()
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let (f, is_long, mut s) = (run.oracle(), task.get(&VARIANT)? == "long", first_step(task)?);
        let mut current = Point::start(task, f)?;
        let (mut next, mut recent) = (current.clone(), vec![current.value; task.get(&MEMORY)?]);
        let (mut d, mut u, start) =
            (task.zeros(), task.zeros(), InitialScale::of(current.value, &current.g));

        loop {
            let reference = recent.iter().copied().reduce(f64::max).unwrap_or(f64::INFINITY);
            if !next.backtrack(f, &current, -s, &current.g, reference)? || next.x == current.x {
                let Some(lower) = Stall::at(f, &current, start)?.lower_point()? else {
                    return Ok(current.x);
                };
                next = lower;
            }
            if !recent.is_empty() {
                recent.rotate_right(1);
                recent[0] = next.value;
            }

            d.assign_axpy(&next.x, -1.0, &current.x);
            u.assign_axpy(&next.g, -1.0, &current.g);
            let secant = if is_long { d.dot(&d) / d.dot(&u) } else { d.dot(&u) / u.dot(&u) };
            // If the measured curvature is not positive, the step size is probably too small.
            s = if secant.is_normal() && secant > 0.0 { secant } else { (2.0 * s).min(1e30) };
            std::mem::swap(&mut current, &mut next);
            run.report(&current.x)?;
        }
    }
}
