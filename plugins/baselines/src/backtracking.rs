//! FISTA with a step that is found by backtracking.

use bench_host_sdk::prelude::*;

use crate::fista::{Fista, STATEMENT};
use crate::line_search::{Point, first_step, is_finite};
use crate::stall::{Sizes, Stall};

const SHRINK: Param<f64> = Param::real("shrink", "The factor on a step that was too long")
    .above(0.0)
    .at_most(0.99)
    .or("0.5");
const GROW: Param<f64> = Param::real("grow", "The factor on the step after each iteration")
    .at_least(1.0)
    .at_most(100.0)
    .or("1.1");

pub(crate) struct Backtracking {
    fista: Fista,
    shrink: f64,
    grow: f64,
    /// 1/L, up to which a step needs no test. Zero where there is no L.
    safe_step: f64,
    has_prox: bool,
    start: Sizes,
    /// Whether the momentum has led out of the domain. A restart may raise the energy. The bound on
    /// the gap still holds, since x is an average of points z that are no farther from x* than x0 is.
    has_restarted: bool,
}

/// What the test of descent says about a step.
#[derive(Clone, Copy, PartialEq)]
enum Test {
    Passed,
    Failed,
    /// The step is so short that rounding decides the test, which is no reason to change its length.
    Undecided,
}

impl Method for Backtracking {
    fn info() -> Info {
        Info::new("nag-backtracking", "NAG with a step that adapts to the local curvature; needs no L")
            .details(
                "The steps of `fista`. Each is shortened until f(x') <= f(y) + grad f(y).(x' - y) + \
                 |x' - y|^2 / (2s), and the next one starts longer. The first is 1/L, or 1 where there \
                 is no L. The gap is at most |x0 - x*|^2 / (2A), whatever the steps were.",
            )
            .details("Where the momentum leads out of the domain, it restarts from x with A = 0.")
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
            start: Sizes::default(),
            has_restarted: false,
        })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        let (mut may_lengthen, mut has_shrunk) = (k == 0 && !self.has_prox, false);
        while self.fista.s.is_normal() {
            let value = self.value_at_y(f)?;
            if k == 0 {
                self.start = Sizes::of(value, &self.fista.g);
            }
            let test = self.test(f, value)?;
            if test == Test::Failed {
                self.fista.s *= self.shrink;
                has_shrunk = true;
                continue;
            }

            if test == Test::Undecided && (has_shrunk || may_lengthen) {
                let y = Point { x: self.fista.y.clone(), value, g: self.fista.g.clone() };
                match Stall::at(f, &y, self.start)? {
                    Stall::Descent(lower) if may_lengthen => {
                        self.fista.s = lower.x.distance(&y.x) / y.g.norm();
                        may_lengthen = false;
                        continue;
                    }
                    Stall::Descent(_) => {}
                    // The prox, and not the domain, may be what stops the step.
                    Stall::Edge if self.has_prox => {}
                    stall => stall.check()?,
                }
            }
            self.fista.accept();
            if test == Test::Passed || self.fista.s * self.grow < self.safe_step {
                self.fista.s *= self.grow;
            }
            return Ok(());
        }
        Err(Error::failed(
            "no step passes the test of descent; the gradient may be wrong, or f may not be finite \
             at any trial point",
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
    /// Finds a y in the domain, with its gradient.
    fn value_at_y(&mut self, f: &Oracle) -> Result<f64> {
        if let Some(value) = self.fista.look_ahead(f)? {
            return Ok(value);
        }
        self.fista.restart();
        self.has_restarted = true;
        self.fista.look_ahead(f)?.ok_or_else(|| {
            Error::failed("the gradient is not finite at the iterate, so there is no step to take")
        })
    }

    /// Finds the step's end, and tests it against the value at y.
    fn test(&mut self, f: &Oracle, before: f64) -> Result<Test> {
        let fista = &mut self.fista;
        fista.descend(f)?;
        if !is_finite(&fista.next) {
            return Ok(Test::Failed);
        }
        fista.forward.assign_axpy(&fista.next, -1.0, &fista.y);
        let (d, rounding) = (&fista.forward, 4.0 * f64::EPSILON * before.abs());
        let allowance = d.dot(d) / (2.0 * fista.s);
        let excess = f.value(&fista.next)? - before - fista.g.dot(d);
        if !(allowance.is_finite() && excess.is_finite()) {
            return Ok(Test::Failed);
        }

        let is_decisive =
            allowance > 100.0 * rounding && d.norm() > 100.0 * f64::EPSILON * fista.y.norm();
        let passes = excess <= allowance + rounding
            || fista.s <= self.safe_step
            || (!is_decisive && excess <= 1e3 * rounding);
        Ok(match (passes, is_decisive) {
            (false, _) => Test::Failed,
            (true, true) => Test::Passed,
            (true, false) => Test::Undecided,
        })
    }
}
