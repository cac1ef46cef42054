//! FISTA with O'Donoghue and Candès' adaptive restarts.

use bench_host_sdk::prelude::*;

use crate::fista::Fista;
use crate::line_search::is_finite;
use crate::stall::Stall;

const RULE: Param<String> = Param::choice(
    "rule",
    "When to restart: `gradient` if the last step went uphill along the gradient, `function` if \
     the objective increased",
    &["gradient", "function"],
);

pub(crate) struct Restart {
    fista: Fista,
    /// The previous objective value. It is `None` unless the rule is `function`.
    value: Option<f64>,
    /// Whether f may be infinite somewhere. That is impossible if the problem states L.
    may_be_infinite: bool,
}

impl Method for Restart {
    fn info() -> Info {
        Info::new(
            "nag-restart",
            "NAG with O'Donoghue and Candès' adaptive restarts; does not need mu",
        )
        .details(
            "It takes the steps of `fista`, and resets the momentum whenever the condition of \
             `rule` holds. It claims no theorem.",
        )
        .details(
            "If L is unknown, it also restarts when the momentum takes it outside the domain. If \
             a step without momentum leaves the domain, it halves the step size.",
        )
        .handles(Ability::Prox)
        .param(&RULE)
        .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self {
            fista: Fista::new(task)?,
            value: (task.get(&RULE)? == "function").then_some(f64::INFINITY),
            may_be_infinite: task.smoothness().is_none(),
        })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        if !self.may_be_infinite {
            self.fista.propose(f)?;
            return self.accept(f);
        }
        if k == 0 {
            self.fista.evaluate_next_y(f)?;
        }
        self.step_inside_domain(f)
    }

    fn iterate(&self) -> &[f64] {
        &self.fista.x
    }
}

impl Restart {
    /// Accepts the trial point, and restarts if the condition of the rule holds.
    fn accept(&mut self, f: &Oracle) -> Result<()> {
        let Fista { x, y, next, .. } = &self.fista;
        let restarts = match &mut self.value {
            Some(value) => {
                let previous = *value;
                *value = f.value(next)? + f.penalty(next)?;
                previous < *value
            }
            None => (0..x.len()).map(|i| (y[i] - next[i]) * (next[i] - x[i])).sum::<f64>() > 0.0,
        };
        self.fista.accept();
        if restarts {
            self.fista.restart();
        }
        Ok(())
    }

    /// Takes a step from a y whose gradient is known, and evaluates the next y.
    ///
    /// The new x lies between the old x and the next y. The domain is convex, so it contains the
    /// new x whenever it contains that y, and no oracle call is needed at x.
    fn step_inside_domain(&mut self, f: &Oracle) -> Result<()> {
        let value = self.value;
        loop {
            let has_momentum = self.fista.weight > 0.0;
            self.fista.descend(f)?;
            if is_finite(&self.fista.next) {
                self.accept(f)?;
                if self.fista.evaluate_next_y(f)?.is_some() {
                    return Ok(());
                }
                self.fista.restart();
                if self.fista.evaluate_next_y(f)?.is_some() {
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
            if fista.evaluate_next_y(f)?.is_none()
                || !fista.s.is_normal()
                || fista.s * fista.g.norm() <= 100.0 * f64::EPSILON * fista.x.norm()
            {
                return Stall::Edge.check();
            }
        }
    }
}
