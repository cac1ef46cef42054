//! FISTA with a step size that is found by backtracking.

use bench_host_sdk::prelude::*;

use crate::fista::{Fista, STATEMENT};
use crate::line_search::{Point, first_step, is_finite};
use crate::stall::{InitialScale, Stall};

const SHRINK: Param<f64> =
    Param::real("shrink", "The factor by which a rejected step size is multiplied")
        .above(0.0)
        .at_most(0.99)
        .or("0.5");
const GROW: Param<f64> =
    Param::real("grow", "The factor by which the step size is multiplied after each iteration")
        .at_least(1.0)
        .at_most(100.0)
        .or("1.1");

pub(crate) struct Backtracking {
    fista: Fista,
    shrink: f64,
    grow: f64,
    /// 1/L, or zero if L is unknown. A step size up to this value always satisfies the test.
    safe_step: f64,
    has_prox: bool,
    start: InitialScale,
    /// Whether the method has restarted because the momentum left the domain. A restart may
    /// increase the energy. The bound on the gap still holds, because x is an average of points z
    /// that are no farther from x* than x0 is.
    has_restarted: bool,
}

/// The result of the sufficient decrease test for one step.
#[derive(Clone, Copy, PartialEq)]
enum DescentTest {
    Passed,
    Failed,
    /// The step is so short that rounding errors decide the test. This is no reason to change the
    /// step size.
    Undecided,
}

impl Method for Backtracking {
    fn info() -> Info {
        Info::new(
            "nag-backtracking",
            "NAG with a step size that adapts to the local curvature; does not need L",
        )
        .details(
            "It takes the steps of `fista`. In each iteration, s is reduced until f(x') <= f(y) + \
             grad f(y).(x' - y) + |x' - y|^2 / (2s), and the next iteration starts with a larger \
             s. The first s is 1/L, or 1 if L is unknown. For any sequence of accepted step \
             sizes, the gap is at most |x0 - x*|^2 / (2A).",
        )
        .details(
            "If the momentum takes y outside the domain, the method restarts from x with A = 0.",
        )
        .handles(Ability::Prox)
        .with_step()
        .param(&SHRINK)
        .param(&GROW)
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self {
            fista: Fista::with_step(task, first_step(task)?),
            shrink: task.get(&SHRINK)?,
            grow: task.get(&GROW)?,
            safe_step: task.smoothness().map_or(0.0, f64::recip),
            has_prox: task.offers(Ability::Prox),
            start: InitialScale::default(),
            has_restarted: false,
        })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        let (mut may_lengthen, mut has_shrunk) = (k == 0 && !self.has_prox, false);
        while self.fista.s.is_normal() {
            let value = self.value_at_y(f)?;
            if k == 0 {
                self.start = InitialScale::of(value, &self.fista.g);
            }
            let test = self.test(f, value)?;
            if test == DescentTest::Failed {
                self.fista.s *= self.shrink;
                has_shrunk = true;
                continue;
            }

            if test == DescentTest::Undecided && (has_shrunk || may_lengthen) {
                let y = Point { x: self.fista.y.clone(), value, g: self.fista.g.clone() };
                match Stall::at(f, &y, self.start)? {
                    Stall::Descent(lower) if may_lengthen => {
                        self.fista.s = lower.x.distance(&y.x) / y.g.norm();
                        may_lengthen = false;
                        continue;
                    }
                    Stall::Descent(_) => {}
                    // The step may be limited by the prox rather than by the domain.
                    Stall::Edge if self.has_prox => {}
                    stall => stall.check()?,
                }
            }

            self.fista.accept();
            if test == DescentTest::Passed || self.fista.s * self.grow < self.safe_step {
                self.fista.s *= self.grow;
            }
            return Ok(());
        }
        Err(Error::failed(
            "no step size passes the sufficient decrease test; the gradient may be wrong, or f \
             may be infinite or NaN at every trial point",
        ))
    }

    fn iterate(&self) -> &[f64] {
        &self.fista.x
    }

    fn theorem(&self) -> Option<Theorem> {
        let after_restart =
            "after a restart at the edge of the domain, F - F* <= |x0 - x*|^2 / (2A)";
        Some(Theorem::new(&format!("{STATEMENT}; {after_restart}")))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        if self.has_restarted {
            return Claim::new().gap(Bound::start_distance(0.5 / self.fista.weight));
        }
        self.fista.claim(k)
    }
}

impl Backtracking {
    /// Finds a y in the domain, restarting if necessary. Stores its gradient and returns f(y).
    fn value_at_y(&mut self, f: &Oracle) -> Result<f64> {
        if let Some(value) = self.fista.evaluate_next_y(f)? {
            return Ok(value);
        }
        self.fista.restart();
        self.has_restarted = true;
        self.fista.evaluate_next_y(f)?.ok_or_else(|| {
            Error::failed(
                "the gradient is not finite at the current iterate, so no step can be taken",
            )
        })
    }

    /// Computes the trial point, and applies the sufficient decrease test. `before` is f(y).
    fn test(&mut self, f: &Oracle, before: f64) -> Result<DescentTest> {
        let fista = &mut self.fista;
        fista.descend(f)?;
        if !is_finite(&fista.next) {
            return Ok(DescentTest::Failed);
        }

        fista.forward.assign_axpy(&fista.next, -1.0, &fista.y);
        let (d, rounding) = (&fista.forward, 4.0 * f64::EPSILON * before.abs());
        let allowance = d.dot(d) / (2.0 * fista.s);
        let excess = f.value(&fista.next)? - before - fista.g.dot(d);
        if !(allowance.is_finite() && excess.is_finite()) {
            return Ok(DescentTest::Failed);
        }

        let is_decisive =
            allowance > 100.0 * rounding && d.norm() > 100.0 * f64::EPSILON * fista.y.norm();
        let passes = excess <= allowance + rounding
            || fista.s <= self.safe_step
            || (!is_decisive && excess <= 1e3 * rounding);
        if !passes {
            return Ok(DescentTest::Failed);
        }
        Ok(if is_decisive { DescentTest::Passed } else { DescentTest::Undecided })
    }
}
