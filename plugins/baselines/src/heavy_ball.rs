//! Polyak's heavy ball.

use bench_host_sdk::prelude::*;

const MOMENTUM: Param<f64> = Param::real(
    "momentum",
    "The momentum beta (default: Polyak's value, or 0.9 if mu = 0 or L is unknown)",
)
.at_least(0.0)
.below(1.0)
.excludes(&["mu", "mu_scale"]);

pub(crate) struct HeavyBall {
    s: f64,
    beta: f64,
    x: Vector,
    velocity: Vector,
    g: Vector,
}

impl Method for HeavyBall {
    fn info() -> Info {
        Info::new("heavy-ball", "Polyak's momentum method")
            .details(
                "x' = x - s grad f(x) + beta (x - x_before). By default sqrt(beta) = (sqrt L - \
                 sqrt mu) / (sqrt L + sqrt mu) and s = (1 + sqrt beta)^2 / L. These values are \
                 optimal for a quadratic, but can fail on other functions. With any other beta, \
                 the default s is 1/L. The method claims no theorem.",
            )
            .param(&MOMENTUM)
            .with_step()
            .with_mu()
    }

    fn new(task: &Task) -> Result<Self> {
        let mu = task.mu()?;
        let (beta, s) = match (task.optional(&MOMENTUM)?, task.smoothness()) {
            (None, Some(l)) if mu > 0.0 => {
                let root = ((l.sqrt() - mu.sqrt()) / (l.sqrt() + mu.sqrt())).max(0.0);
                (root * root, task.step_up_to(Some((1.0 + root).powi(2) / l))?)
            }
            (beta, _) => (beta.unwrap_or(0.9), task.step()?),
        };
        Ok(Self { s, beta, x: task.start(), velocity: task.zeros(), g: task.zeros() })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        f.gradient(&self.x, &mut self.g)?;
        self.velocity.scale(self.beta);
        self.velocity.axpy(-self.s, &self.g);
        self.x.axpy(1.0, &self.velocity);
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }
}
