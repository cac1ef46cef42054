//! Kim and Fessler's optimised gradient methods, in forms that keep no past gradients.

mod theta;

use bench_host_sdk::prelude::*;

use theta::Countdown;

/// The state that OGM and OGM-G share. Their step is:
///
/// ```text
/// x' = y - s grad f(y)
/// y' = x' + momentum (x' - x) + correction (x' - y)
/// ```
struct Scheme {
    s: f64,
    budget: u64,
    x: Vector,
    y: Vector,
    g: Vector,
}

impl Scheme {
    fn new(task: &Task) -> Result<Self> {
        let (x, y) = (task.start(), task.start());
        Ok(Self { s: task.step()?, budget: task.fixed_iterations()?, x, y, g: task.zeros() })
    }

    fn step(&mut self, f: &Oracle, momentum: f64, correction: f64) -> Result<()> {
        let Self { s, x, y, g, .. } = self;
        f.gradient(y, g)?;
        for ((x, y), g) in x.iter_mut().zip(y.iter_mut()).zip(g.iter()) {
            let next = *y - *s * g;
            (*x, *y) = (next, next + momentum * (next - *x) - correction * *s * g);
        }
        Ok(())
    }

    /// Returns the claim for iterate k: its time, and the theorem's bound if it is the last
    /// iterate.
    fn claim(&self, k: u64, at_last: impl FnOnce(Claim) -> Claim) -> Claim<'_> {
        let claim = Claim::new().at_time(k as f64 * self.s.sqrt());
        if k == self.budget { at_last(claim) } else { claim }
    }
}

struct Ogm {
    scheme: Scheme,
    theta: f64,
}

impl Method for Ogm {
    fn info() -> Info {
        Info::new("ogm", "The optimised gradient method: the best worst-case gap after N steps")
            .details(
                "x' = y - s grad f(y);  y' = x' + (t - 1)/t' (x' - x) + t/t' (x' - y), where t' = \
                 (1 + sqrt(1 + 4 t^2)) / 2 and t starts at 1. The last step uses 8 instead of 4. \
                 The iterate is y.",
            )
            .details(
                "For s <= 1/L the last gap is at most |x0 - x*|^2 / (2 s t_N^2), where N is the \
                 number of iterations.",
            )
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        Ok(Self { scheme: Scheme::new(task)?, theta: 1.0 })
    }

    fn step(&mut self, k: u64, f: &Oracle) -> Result<()> {
        let now = self.theta;
        self.theta = theta::next(now, k + 1 == self.scheme.budget);
        self.scheme.step(f, (now - 1.0) / self.theta, now / self.theta)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.y
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(
            Theorem::new("at N, gap <= |x0 - x*|^2 / (2 s theta_N^2)")
                .smooth(self.scheme.s.recip()),
        )
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let bound = Bound::start_distance(0.5 / (self.scheme.s * self.theta * self.theta));
        self.scheme.claim(k, |claim| claim.gap(bound))
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let at = |t: f64, tau: f64| 2.0 * (tau / t).powi(3);
        Ok(Some(Kernel::new(task.step()?, ("2τ³ / t³", at), ("3 / t", |t| 3.0 / t))))
    }
}

struct OgmG {
    scheme: Scheme,
    last_theta: f64,
    thetas: Countdown,
}

impl Method for OgmG {
    fn info() -> Info {
        Info::new("ogm-g", "OGM-G: the anti-transpose of OGM, for a small gradient after N steps")
            .details(
                "With OGM's sequence t in reverse order, starting at t = t_N:  x' = y - s grad \
                 f(y);  y' = x' + r (t - 1)/t (x' - x) + r (x' - y), where r = (2 t' - 1)/(2 t - \
                 1).",
            )
            .details(
                "For s <= 1/L the last |grad f|^2 is at most 2 (f(x0) - f*) / (s t_N^2), where N \
                 is the number of iterations.",
            )
            .with_step()
    }

    fn new(task: &Task) -> Result<Self> {
        let (scheme, thetas) = (Scheme::new(task)?, Countdown::new(task.iterations()));
        Ok(Self { scheme, last_theta: thetas.current(), thetas })
    }

    fn step(&mut self, _k: u64, f: &Oracle) -> Result<()> {
        let (now, next) = (self.thetas.current(), self.thetas.step_down());
        let ratio = (2.0 * next - 1.0) / (2.0 * now - 1.0);
        self.scheme.step(f, ratio * (now - 1.0) / now, ratio)
    }

    fn iterate(&self) -> &[f64] {
        &self.scheme.y
    }

    fn theorem(&self) -> Option<Theorem> {
        Some(
            Theorem::new("at N, |grad f|^2 <= 2 (f(x0) - f*) / (s theta_N^2)")
                .smooth(self.scheme.s.recip()),
        )
    }

    fn claim(&self, k: u64) -> Claim<'_> {
        let bound = Bound::start_gap(2.0 / (self.scheme.s * self.last_theta * self.last_theta));
        self.scheme.claim(k, |claim| claim.squared_gradient(bound))
    }

    fn differential_kernel(task: &Task) -> Result<Option<Kernel>> {
        let s = task.step()?;
        let end = task.fixed_iterations()? as f64 * s.sqrt();
        let at = move |t: f64, tau: f64| 2.0 * ((end - t) / (end - tau)).powi(3);
        let friction = move |t| 3.0 / (end - t);
        Ok(Some(Kernel::new(s, ("2(T − t)³ / (T − τ)³", at), ("3 / (T − t)", friction))))
    }
}

export!(algorithms: [Ogm, OgmG]);
