//! Kovalev, Horváth and Richtárik's loopless Katyusha, with a prox in the step of z.

use bench_host_sdk::prelude::*;
use bench_momentum::log_rate;

use crate::sampler::Sampler;

pub(crate) struct Katyusha {
    sampler: Sampler,
    s: f64,
    mu: f64,
    theta: f64,
    /// The step size of z.
    alpha: f64,
    has_term: bool,
    x: Vector,
    y: Vector,
    z: Vector,
    /// The anchor w, and the full gradient there unless w has just moved.
    w: Vector,
    full_gradient: Vector,
    anchor_has_moved: bool,
    g: Vector,
    scratch: Vector,
}

impl Katyusha {
    fn step_with_batch(&mut self, f: &Oracle) -> Result<()> {
        let Self { mu, theta, alpha, .. } = *self;
        let Self { x, y, z, w, full_gradient, g, scratch, .. } = self;
        if self.anchor_has_moved {
            f.gradient(w, full_gradient)?;
        }
        self.anchor_has_moved = self.sampler.moves_anchor();

        // The next y equals x + theta (next z - z). As a convex combination, it stays feasible.
        let mix = |out: &mut [f64], z: &[f64], w: &[f64], y: &[f64]| {
            for (out, ((z, w), y)) in out.iter_mut().zip(z.iter().zip(w).zip(y)) {
                *out = theta * z + 0.5 * w + (0.5 - theta) * y;
            }
        };
        mix(x, z, w, y);

        let batch = self.sampler.next_batch().rows();
        f.batch_gradient(batch, x, g)?;
        f.batch_gradient(batch, w, scratch)?;
        let h = alpha / (1.0 + alpha * mu);
        for (j, z) in z.iter_mut().enumerate() {
            *z += h * (mu * (x[j] - *z) - (g[j] - scratch[j] + full_gradient[j]));
        }
        if self.has_term {
            f.prox(z, h, scratch)?;
            std::mem::swap(z, scratch);
        }

        mix(scratch, z, w, y);
        if self.anchor_has_moved {
            std::mem::swap(w, y);
        }
        std::mem::swap(y, scratch);
        Ok(())
    }
}

impl Method for Katyusha {
    fn info() -> Info {
        let info = Info::new("katyusha", "Loopless Katyusha: SVRG with acceleration")
            .details(
                "With u = min(sqrt(2 mu s / (3p)), 1/2) and a = s/(3u):  x = u z + w/2 + (1/2 - u) \
                 y;  g = grad f_i(x) - grad f_i(w) + grad f(w);  z' = prox((z + a mu x - a g) / (1 \
                 + a mu));  y' = x + u (z' - z). With probability p, the anchor w then moves to \
                 the old y, where 1/p is the number of steps in an iteration. The iterate is y. An \
                 iteration costs three passes on average, and every step is dense.",
            )
            .details(
                "For s <= 1/L, the mean gap after t steps is at most r^t (u (1/a + mu) |x0 - x*|^2 \
                 / 2 + (1 + (1+u)/(2p)) (F(x0) - F*)), where r = max(1/(1 + a mu), 1 - u/2, 1 - p \
                 u/(1+u)).",
            );
        Sampler::declare(info).with_mu()
    }

    fn new(task: &Task) -> Result<Self> {
        let (sampler, mu) = (Sampler::new(task)?, task.mu()?);
        if mu == 0.0 {
            return Err(Error::skipped("it needs mu > 0; set `mu`, or use `svrg`"));
        }
        let s = task.step_up_to(task.rows()?.smoothness().map(f64::recip))?;
        let theta = (mu.sqrt() * (2.0 / 3.0 * s * sampler.steps() as f64).sqrt()).min(0.5);
        let [x, y, z, w, full_gradient, g, scratch] = std::array::from_fn(|_| task.start());
        Ok(Self {
            sampler,
            s,
            mu,
            theta,
            alpha: s / (3.0 * theta),
            has_term: task.offers(Ability::Prox),
            x,
            y,
            z,
            w,
            full_gradient,
            anchor_has_moved: true,
            g,
            scratch,
        })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        for _ in 0..self.sampler.steps() {
            self.step_with_batch(f)?;
        }
        Ok(())
    }

    fn iterate(&self) -> &[f64] {
        &self.y
    }

    fn theorem(&self) -> Option<Theorem> {
        let statement = "after t steps, E gap <= r^t (u (1/a + mu) |x0 - x*|^2 / 2 + (1 + (1+u)/(2p)) \
                         (F(x0) - F*))";
        Some(Theorem::new(statement).rows_smooth(self.s.recip()).strongly_convex(self.mu))
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let Self { mu, theta, alpha, .. } = *self;
        let steps = self.sampler.steps() as f64;
        let decrease =
            (alpha * mu / (1.0 + alpha * mu)).min(theta / 2.0).min(theta / (steps * (1.0 + theta)));
        let factor = (-(k as f64) * steps * log_rate(decrease)).exp();
        let bound = Bound::start_distance(factor * theta * (alpha.recip() + mu) / 2.0)
            + Bound::start_gap(factor * (1.0 + (1.0 + theta) * steps / 2.0));
        Claim::new().gap(bound.in_expectation())
    }
}
