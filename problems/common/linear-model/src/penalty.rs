//! The smooth penalties (mu/2) |x|² + sigma h_p(x), where h_p(x) = 2^(p-2)/p |x|^p.

use bench_host_sdk::prelude::*;

/// The weight of the squared norm, in the units of the summed loss.
pub const LAMBDA: Param<f64> =
    Param::real("lambda", "The regularisation weight. Like the loss, it is divided by m")
        .at_least(0.0)
        .or("1");
const POWER: Param<usize> =
    Param::count("power", "The order p of an additional penalty sigma 2^(p-2)/p |x|^p")
        .at_least(2.0)
        .at_most(12.0)
        .requires(&["sigma"]);
const SIGMA: Param<f64> = Param::real(
    "sigma",
    "The weight of the penalty of order `power`. It is the uniform convexity constant of f at \
     that order",
)
.at_least(0.0)
.requires(&["power"]);

/// The smooth penalties of a linear model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Penalty {
    /// The weight of |x|²/2.
    pub mu: f64,
    /// The order p > 2 and the weight sigma > 0 of h_p, if the penalty has that term.
    pub power: Option<(u32, f64)>,
}

impl Penalty {
    /// Declares `lambda`, `power` and `sigma`.
    pub fn declare(info: Info) -> Info {
        info.param(&LAMBDA).param(&POWER).param(&SIGMA)
    }

    /// Reads `lambda`, `power` and `sigma`, for an objective that is a mean over `rows` rows.
    pub fn new(setup: &Setup, rows: usize) -> Result<Self> {
        let mu = 2.0 * setup.get(&LAMBDA)? / rows as f64;
        Ok(match setup.optional(&POWER)?.zip(setup.optional(&SIGMA)?) {
            Some((2, sigma)) => Self { mu: mu + sigma, power: None },
            Some((p, sigma)) if sigma > 0.0 => Self { mu, power: Some((p as u32, sigma)) },
            _ => Self { mu, power: None },
        })
    }

    /// Declares the strong and uniform convexity that the penalty gives to a convex function.
    pub fn declare_convexity(&self, instance: Instance) -> Instance {
        let instance = instance.strongly_convex(self.mu);
        match self.power {
            Some((p, sigma)) => instance.uniformly_convex(p, sigma),
            None => instance,
        }
    }

    /// Returns whether the penalty is zero everywhere.
    pub fn is_zero(&self) -> bool {
        self.mu == 0.0 && self.power.is_none()
    }

    /// Returns the value of the penalty at x.
    pub fn value(&self, x: &[f64]) -> f64 {
        if self.is_zero() {
            return 0.0;
        }
        let p = self.power.map_or(2.0, |(p, _)| f64::from(p));
        (self.mu / 2.0 + self.radial(x)[0] / p) * x.dot(x)
    }

    /// Adds the gradient of the penalty to `out`.
    pub fn add_gradient(&self, x: &[f64], out: &mut [f64]) {
        out.axpy(self.mu + self.radial(x)[0], x);
    }

    /// Adds the Hessian of the penalty to `out`.
    pub fn add_hessian(&self, x: &[f64], out: &mut [f64]) {
        let [first, second, _] = self.radial(x);
        for (i, row) in out.chunks_exact_mut(x.len()).enumerate() {
            row.axpy(second * x[i], x);
            row[i] += self.mu + first;
        }
    }

    /// Returns the number c and the vector v for which the Hessian of the penalty is c I + v vᵀ.
    pub(crate) fn hessian_parts(&self, x: &[f64]) -> (f64, Vector) {
        let [first, second, _] = self.radial(x);
        (self.mu + first, x.iter().map(|x| second.sqrt() * x).collect())
    }

    /// Adds the diagonal of the penalty's Hessian to `out`.
    pub fn add_hessian_diagonal(&self, x: &[f64], out: &mut [f64]) {
        let [first, second, _] = self.radial(x);
        for (out, x) in out.iter_mut().zip(x) {
            *out += self.mu + first + second * x * x;
        }
    }

    /// Adds the product of the penalty's Hessian with d to `out`.
    pub fn add_hessian_vector(&self, x: &[f64], d: &[f64], out: &mut [f64]) {
        let [first, second, _] = self.radial(x);
        out.axpy(self.mu + first, d);
        out.axpy(second * x.dot(d), x);
    }

    /// Adds the third derivative of the penalty, applied twice to d, to `out`.
    pub fn add_third(&self, x: &[f64], d: &[f64], out: &mut [f64]) {
        let ([_, second, third], along) = (self.radial(x), x.dot(d));
        out.axpy(2.0 * second * along, d);
        out.axpy(second * d.dot(d) + third * along * along, x);
    }

    /// Returns the penalty's contribution to the Lipschitz constant of the derivative of this
    /// order.
    pub fn lipschitz(&self, order: u32) -> f64 {
        let power = self.power.map_or(0.0, |(p, sigma)| match (order + 1).cmp(&p) {
            std::cmp::Ordering::Equal => sigma * (2..p).map(|k| f64::from(2 * k)).product::<f64>(),
            std::cmp::Ordering::Greater if p % 2 == 0 => 0.0,
            _ => f64::INFINITY,
        });
        power + if order == 1 { self.mu } else { 0.0 }
    }

    /// Returns [c, Dc, D²c] at r = |x|, where c(r) x is the gradient of sigma h_p and D is the
    /// operator (1/r) d/dr.
    #[inline]
    fn radial(&self, x: &[f64]) -> [f64; 3] {
        let Some((p, sigma)) = self.power else { return [0.0; 3] };
        let (r, p) = (x.norm(), p as i32);
        // Each negative power of r is later multiplied by factors of x, and the whole term tends to
        // zero at the origin.
        let power = |k: i32| if k < 0 && r < 1e-90 { 0.0 } else { r.powi(k) };
        let (weight, q) = (sigma * 2_f64.powi(p - 2), f64::from(p));
        [power(p - 2), (q - 2.0) * power(p - 4), (q - 2.0) * (q - 4.0) * power(p - 6)]
            .map(|term| weight * term)
    }
}
