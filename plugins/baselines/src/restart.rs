//! FISTA with O'Donoghue and Candès' adaptive restarts.

use bench_host_sdk::prelude::*;

use crate::fista::Fista;
use crate::line_search::is_finite;
use crate::stall::Stall;

const RULE: Param<String> = Param::choice(
    "rule",
    "Restart when the gradient opposes the last move, or when the value rises",
    &["gradient", "function"],
);

pub(crate) struct Restart {
    fista: Fista,
    /// The last value, under the function rule.
    value: Option<f64>,
    /// Whether f may be infinite somewhere, which an L rules out.
    may_have_domain: bool,
}

impl Method for Restart {
    fn info() -> Info {
        Info::new("nag-restart", "NAG with O'Donoghue and Candès' adaptive restarts; needs no mu")
            .details("The steps of `fista`, with the momentum dropped whenever the rule fires. It claims no theorem.")
            .details(
                "On a problem with no L, it also restarts where the momentum leads out of the domain, \
                 and halves the step where that does.",
            )
            .handles(Ability::Prox)
            .param(&RULE)
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self {
            fista: Fista::new(task)?,
            value: (task.get(&RULE)? == "function").then_some(f64::INFINITY),
            may_have_domain: task.smoothness().is_none(),
        })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        if !self.may_have_domain {
            self.fista.propose(f)?;
            return self.accept(f);
        }
        if k == 0 {
            self.fista.look_ahead(f)?;
        }
        self.step_inside_domain(f)
    }

    fn iterate(&self) -> &[f64] {
        &self.fista.x
    }
}

impl Restart {
    /// Moves to the step's end, and restarts if the rule fires.
    fn accept(&mut self, f: &Oracle) -> Result<()> {
        let Fista { x, y, next, .. } = &self.fista;
        let restarts = match &mut self.value {
            Some(value) => std::mem::replace(value, f.value(next)? + f.penalty(next)?) < *value,
            None => (0..x.len()).map(|i| (y[i] - next[i]) * (next[i] - x[i])).sum::<f64>() > 0.0,
        };
        self.fista.accept();
        if restarts {
            self.fista.restart();
        }
        Ok(())
    }

    /// Steps from a y whose gradient is known, and evaluates the next y. The new x lies between the
    /// old x and that y, so it is in a convex domain whenever y is, and needs no call of its own.
    fn step_inside_domain(&mut self, f: &Oracle) -> Result<()> {
        let value = self.value;
        loop {
            let has_momentum = self.fista.weight > 0.0;
            self.fista.descend(f)?;
            if is_finite(&self.fista.next) {
                self.accept(f)?;
                if self.fista.look_ahead(f)?.is_some() {
                    return Ok(());
                }
                self.fista.restart();
                if self.fista.look_ahead(f)?.is_some() {
                    return Ok(());
                }
                std::mem::swap(&mut self.fista.x, &mut self.fista.next);
            }

            let fista = &mut self.fista;
            self.value = value;
            if !has_momentum {
                fista.s /= 2.0;
            }
            fista.restart();
            if fista.look_ahead(f)?.is_none()
                || !fista.s.is_normal()
                || fista.s * fista.g.norm() <= 100.0 * f64::EPSILON * fista.x.norm()
            {
                return Stall::Edge.check();
            }
        }
    }
}
