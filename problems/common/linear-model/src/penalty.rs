//! The penalties (mu/2) |x|² + sigma h_p(x), with h_p(x) = 2^(p-2)/p |x|^p, which are smooth.

use bench_host_sdk::prelude::*;

/// The weight of the squared norm, in the units of the summed loss.
pub const LAMBDA: Param<f64> =
    Param::real("lambda", "The weight of the penalty, which is divided by m like the loss")
        .at_least(0.0)
        .or("1");
const POWER: Param<usize> =
    Param::count("power", "The order p of a further term sigma 2^(p-2)/p |x|^p")
        .at_least(2.0)
        .at_most(12.0)
        .requires(&["sigma"]);
const SIGMA: Param<f64> =
    Param::real("sigma", "The weight of that term, which is f's mu at order p")
        .at_least(0.0)
        .requires(&["power"]);

/// The smooth penalties of a linear model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Penalty {
    /// The weight of |x|²/2.
    pub mu: f64,
    /// The order, above 2, and the positive weight of h_p.
    pub power: Option<(u32, f64)>,
}

impl Penalty {
    /// Declares `lambda`, `power` and `sigma`.
    pub fn declare(info: Info) -> Info {
        info.param(&LAMBDA).param(&POWER).param(&SIGMA)
    }

    /// Reads them, for a mean over `rows` rows.
    pub fn new(setup: &Setup, rows: usize) -> Result<Self> {
        let mu = 2.0 * setup.get(&LAMBDA)? / rows as f64;
        Ok(match setup.optional(&POWER)?.zip(setup.optional(&SIGMA)?) {
            Some((2, sigma)) => Self { mu: mu + sigma, power: None },
            Some((p, sigma)) if sigma > 0.0 => Self { mu, power: Some((p as u32, sigma)) },
            _ => Self { mu, power: None },
        })
    }

    /// States the convexity that the penalty gives to a convex function.
    pub fn declare_convexity(&self, instance: Instance) -> Instance {
        let instance = instance.strongly_convex(self.mu);
        self.power
            .iter()
            .fold(instance, |instance, &(p, sigma)| instance.uniformly_convex(p, sigma))
    }

    /// Whether there is no penalty at all.
    pub fn is_zero(&self) -> bool {
        self.mu == 0.0 && self.power.is_none()
    }

    /// The penalty's value.
    pub fn value(&self, x: &[f64]) -> f64 {
        if self.is_zero() {
            return 0.0;
        }
        let p = self.power.map_or(2.0, |(p, _)| f64::from(p));
        (self.mu / 2.0 + self.radial(x)[0] / p) * x.dot(x)
    }

    /// Adds its gradient.
    pub fn add_gradient(&self, x: &[f64], out: &mut [f64]) {
        out.axpy(self.mu + self.radial(x)[0], x);
    }

    /// Adds its Hessian.
    pub fn add_hessian(&self, x: &[f64], out: &mut [f64]) {
        let [first, second, _] = self.radial(x);
        for (i, row) in out.chunks_exact_mut(x.len()).enumerate() {
            row.axpy(second * x[i], x);
            row[i] += self.mu + first;
        }
    }

    /// Adds its Hessian's diagonal.
    pub fn add_hessian_diagonal(&self, x: &[f64], out: &mut [f64]) {
        let [first, second, _] = self.radial(x);
        out.iter_mut().zip(x).for_each(|(out, x)| *out += self.mu + first + second * x * x);
    }

    /// Adds its Hessian times d.
    pub fn add_hessian_vector(&self, x: &[f64], d: &[f64], out: &mut [f64]) {
        let [first, second, _] = self.radial(x);
        out.axpy(self.mu + first, d);
        out.axpy(second * x.dot(d), x);
    }

    /// Adds its third derivative along d, twice.
    pub fn add_third(&self, x: &[f64], d: &[f64], out: &mut [f64]) {
        let ([_, second, third], along) = (self.radial(x), x.dot(d));
        out.axpy(2.0 * second * along, d);
        out.axpy(second * d.dot(d) + third * along * along, x);
    }

    /// What it adds to the Lipschitz constant of the derivative of this order.
    pub fn lipschitz(&self, order: u32) -> f64 {
        let power = self.power.map_or(0.0, |(p, sigma)| match (order + 1).cmp(&p) {
            std::cmp::Ordering::Equal => sigma * (2..p).map(|k| f64::from(2 * k)).product::<f64>(),
            std::cmp::Ordering::Greater if p % 2 == 0 => 0.0,
            _ => f64::INFINITY,
        });
        power + if order == 1 { self.mu } else { 0.0 }
    }

    /// The gradient of sigma h_p is c(|x|) x. These are c and, twice over, (1/r) d/dr of it.
    #[inline]
    fn radial(&self, x: &[f64]) -> [f64; 3] {
        let Some((p, sigma)) = self.power else { return [0.0; 3] };
        let (r, p) = (x.norm(), p as i32);
        // At the origin, each negative power multiplies a product of x that vanishes with it.
        let power = |k: i32| if k < 0 && r < 1e-90 { 0.0 } else { r.powi(k) };
        let (weight, q) = (sigma * 2_f64.powi(p - 2), f64::from(p));
        [power(p - 2), (q - 2.0) * power(p - 4), (q - 2.0) * (q - 4.0) * power(p - 6)]
            .map(|term| weight * term)
    }
}
