//! The sequence A_k. It is stored as a logarithm, because it would overflow on long runs.

use bench_higher_order::{Hyperbolic, Order};

pub(crate) struct Weights {
    pub mu: f64,
    /// ln A_k.
    pub log: f64,
    order: Order,
    /// C s.
    unit: f64,
    /// The index k of the polynomial sequence, or `None` for the largest sequence.
    count: Option<f64>,
}

/// The coefficients of one step.
pub(crate) struct Coefficients {
    /// (A' - A) / A'.
    pub tau: f64,
    /// (A' - A) / (1 + mu A).
    pub delta: f64,
}

impl Weights {
    /// Creates the sequence A_k = C s k (k+1) … (k+p-1).
    pub fn polynomial(order: Order, s: f64) -> Self {
        Self { count: Some(0.0), ..Self::largest(order, s, 0.0) }
    }

    /// Creates the sequence in which each A' is the largest value with
    /// (A' - A)^p ≤ C p^p s A'^(p-1) (1 + mu A).
    pub fn largest(order: Order, s: f64, mu: f64) -> Self {
        Self { mu, log: f64::NEG_INFINITY, order, unit: order.c() * s, count: None }
    }

    /// Moves from A to A', and returns the coefficients of that step.
    pub fn advance(&mut self) -> Coefficients {
        let (p, power) = (self.order.p(), self.order.0 as i32);
        if let Some(k) = &mut self.count {
            let rising: f64 = (1..power).map(|j| *k + f64::from(j)).product();
            let coefficients = Coefficients { tau: p / (*k + p), delta: self.unit * p * rising };
            self.log = (coefficients.delta / coefficients.tau).ln();
            *k += 1.0;
            return coefficients;
        }

        let first = self.unit * p.powi(power);
        if self.log == f64::NEG_INFINITY {
            self.log = first.ln();
            return Coefficients { tau: 1.0, delta: first };
        }

        // tau^p - b (1 - tau) is convex in tau, so Newton's method converges to its root from
        // above.
        let b = first * (self.mu + (-self.log).exp());
        let mut tau = b.powf(p.recip()).min(1.0);
        loop {
            let next = tau - (tau.powi(power) - b * (1.0 - tau)) / (p * tau.powi(power - 1) + b);
            if next < tau { tau = next } else { break }
        }
        self.log += if tau < 0.5 { -(-tau).ln_1p() } else { b.ln() - p * tau.ln() };
        Coefficients { tau, delta: first / tau.powi(power - 1) }
    }

    /// Returns the time t at which the flow has this weight: A = C t^p sinhc_p^p((C mu)^(1/p) t).
    pub fn time(&self) -> f64 {
        let (p, c) = (self.order.p(), self.order.c());
        let ln_sinh = (self.mu.ln() + self.log) / p;
        if ln_sinh < -20.0 {
            return ((self.log - c.ln()) / p).exp();
        }
        Hyperbolic::inverse_ln_sinh(self.order.0, ln_sinh) / (c * self.mu).powf(p.recip())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_sequence_meets_its_condition_with_equality() {
        for (order, s, mu) in [(Order(2), 2.0, 0.1), (Order(3), 0.5, 0.0), (Order(4), 100.0, 3.0)] {
            let (mut weights, p) = (Weights::largest(order, s, mu), order.p());
            for _ in 0..30 {
                let (before, coefficients, after) =
                    (weights.log.exp(), weights.advance(), weights.log.exp());
                let allowed = order.c() * p.powf(p) * s * after.powf(p - 1.0) * (1.0 + mu * before);
                assert!(((after - before).powf(p) / allowed - 1.0).abs() < 1e-12);
                assert!(
                    (coefficients.delta * (1.0 + mu * before) / (after - before) - 1.0).abs()
                        < 1e-12
                );
            }
        }
    }

    #[test]
    fn the_largest_sequence_stays_above_both_of_the_papers_lower_bounds() {
        for (order, s, mu) in
            [2, 3, 4].into_iter().flat_map(|p| [(Order(p), 0.3, 1e-6), (Order(p), 2.0, 0.05)])
        {
            let (p, c) = (order.p(), order.c());
            let (mut largest, mut polynomial) =
                (Weights::largest(order, s, mu), Weights::polynomial(order, s));
            for k in (0..100_000).map(f64::from) {
                largest.advance();
                polynomial.advance();
                let geometric =
                    (c * p.powf(p) * s).ln() + k * (p * (c * mu * s).powf(p.recip())).ln_1p();
                assert!(
                    largest.log >= polynomial.log && largest.log >= geometric - 1e-14,
                    "{order:?}, {k}"
                );
            }
            assert!(largest.log.is_finite() && largest.time().is_finite());
        }
    }
}
