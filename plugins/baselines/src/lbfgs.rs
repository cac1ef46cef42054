//! Limited-memory BFGS, with the steps that L-BFGS-B takes on a problem without bounds.

use std::collections::VecDeque;

use bench_host_sdk::prelude::*;

use crate::line_search::Point;
use crate::stall::{InitialScale, Stall};
use crate::wolfe;

const MEMORY: Param<usize> = Param::count("memory", "The number of correction pairs to keep")
    .at_least(1.0)
    .at_most(1e4)
    .or("10");

pub(crate) struct Lbfgs;

impl Algorithm for Lbfgs {
    fn info() -> Info {
        Info::new("lbfgs", "Limited-memory BFGS, with the steps of SciPy's L-BFGS-B")
            .details(
                "It uses Moré and Thuente's line search. The first trial is a step of length 1 in \
                 the first iteration, and the full quasi-Newton step in later iterations. The \
                 method stops when no step decreases the objective. It claims no theorem.",
            )
            .param(&MEMORY)
    }

    fn run(task: &Task, run: &Run) -> Result<Vector> {
        let f = run.oracle();
        let mut history = History { pairs: VecDeque::new(), memory: task.get(&MEMORY)? };
        let mut current = Point::start(task, f)?;
        let (mut next, mut d, start) =
            (current.clone(), task.zeros(), InitialScale::of(current.value, &current.g));

        loop {
            history.direction(&current.g, &mut d);
            if !wolfe::search(f, &current, &d, 1.0, &mut next)? {
                let Some(lower) = Stall::at(f, &current, start)?.lower_point()? else {
                    return Ok(current.x);
                };
                next = lower;
            }
            history.update(&current, &next);
            std::mem::swap(&mut current, &mut next);
            run.report(&current.x)?;
        }
    }
}

/// A correction pair: the change s of the iterate and the change y of the gradient.
struct Pair {
    s: Vector,
    y: Vector,
    /// The inner product s·y.
    curvature: f64,
    /// The multiple of y that the first loop of the recursion subtracted.
    alpha: f64,
}

/// The most recent correction pairs, from oldest to newest.
struct History {
    pairs: VecDeque<Pair>,
    memory: usize,
}

impl History {
    /// Writes d = -H g by Nocedal's two-loop recursion. If there is no pair yet, d has norm 1.
    fn direction(&mut self, g: &[f64], d: &mut [f64]) {
        d.assign(g);
        for pair in self.pairs.iter_mut().rev() {
            pair.alpha = pair.s.dot(d) / pair.curvature;
            d.axpy(-pair.alpha, &pair.y);
        }
        d.scale(match self.pairs.back() {
            Some(last) => last.curvature / last.y.dot(&last.y),
            None => g.norm().recip(),
        });
        for pair in &self.pairs {
            let beta = pair.y.dot(d) / pair.curvature;
            d.axpy(pair.alpha - beta, &pair.s);
        }
        d.scale(-1.0);
    }

    /// Adds the pair for this step, unless its curvature is too small to keep H positive definite.
    fn update(&mut self, from: &Point, to: &Point) {
        let (mut curvature, mut slope) = (0.0, 0.0);
        for i in 0..from.x.len() {
            let s = to.x[i] - from.x[i];
            curvature += s * (to.g[i] - from.g[i]);
            slope += s * from.g[i];
        }
        if !(curvature.is_normal() && curvature > f64::EPSILON * slope.abs()) {
            return;
        }

        let oldest = if self.pairs.len() == self.memory { self.pairs.pop_front() } else { None };
        let (mut s, mut y) = match oldest {
            Some(pair) => (pair.s, pair.y),
            None => (to.x.clone(), to.g.clone()),
        };
        s.assign_axpy(&to.x, -1.0, &from.x);
        y.assign_axpy(&to.g, -1.0, &from.g);
        self.pairs.push_back(Pair { s, y, curvature, alpha: 0.0 });
    }
}
