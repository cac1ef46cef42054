//! The schedule beta(t) of a flow. The gap decreases like exp(-beta).

use bench_higher_order::Hyperbolic;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Schedule {
    /// exp(beta) = c t^degree.
    Polynomial { degree: f64, c: f64 },
    /// exp(beta) = c t^p sinhc_p^p((c mu)^(1/p) t).
    Hyperbolic { p: u32, c: f64, mu: f64 },
    /// exp(beta) = c exp(rate t).
    Exponential { rate: f64, c: f64 },
    /// exp(beta) = (cosh u + √(gamma0/mu) sinh u)² with u = √mu t / 2: the rescaled original flow.
    Rescaled { gamma0: f64, mu: f64 },
}

impl Schedule {
    /// Returns whether beta(0) is minus infinity.
    pub fn has_pole(self) -> bool {
        matches!(self, Self::Polynomial { .. } | Self::Hyperbolic { .. })
    }

    /// Returns beta(t) and its derivative.
    pub fn at(self, t: f64) -> (f64, f64) {
        match self {
            Self::Polynomial { degree, c } => (c.ln() + degree * t.ln(), degree / t),
            Self::Hyperbolic { p: order, c, mu } => {
                let p = f64::from(order);
                let functions = Hyperbolic::at(order, (c * mu).powf(p.recip()) * t);
                (c.ln() + p * (t.ln() + functions.ln_sinhc()), p / (t * functions.tanhc()))
            }
            Self::Exponential { rate, c } => (c.ln() + rate * t, rate),
            Self::Rescaled { gamma0, mu } => {
                let (functions, root) = (Hyperbolic::at(2, mu.sqrt() * t / 2.0), gamma0.sqrt());
                let w = t / 2.0 * functions.tanhc();
                (
                    2.0 * (functions.ln_cosh() + (root * w).ln_1p()),
                    (root + mu * w) / (1.0 + root * w),
                )
            }
        }
    }
}
