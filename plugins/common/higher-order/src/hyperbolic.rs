//! The higher-order hyperbolic functions, defined by sinh_p' = cosh_p = (1 + sinh_p^p)^(1/p) and
//! sinh_p(0) = 0.

use std::f64::consts::TAU;

/// Below this argument, sinhc_p and cosh_p equal 1 to machine precision.
const TINY: f64 = 1e-9;

/// The functions of one order at one argument t ≥ 0, kept in a form that cannot overflow.
///
/// tanh_p has the derivative 1 - tanh_p^p, so its inverse is a sum of logarithms over the p-th
/// roots of unity. This equation is solved for v = -ln(1 - tanh_p), and the other functions are
/// computed from v.
#[derive(Clone, Copy, Debug)]
pub struct Hyperbolic {
    t: f64,
    tanh: f64,
    ln_cosh: f64,
}

impl Hyperbolic {
    /// Evaluates the functions of order `p` ≥ 2 at `t`.
    pub fn at(p: u32, t: f64) -> Self {
        if t < TINY {
            return Self { t, tanh: t, ln_cosh: 0.0 };
        }
        if p == 2 {
            return Self { t, tanh: t.tanh(), ln_cosh: t + ((-2.0 * t).exp_m1() / 2.0).ln_1p() };
        }

        // The argument is concave in v and at most v, so Newton's method converges from below.
        let mut v = t;
        for _ in 0..60 {
            let step = (t - argument(p, v)) * geometric_sum(p, tanh_of(v));
            v += step;
            if step <= 4.0 * f64::EPSILON * v {
                break;
            }
        }
        let tanh = tanh_of(v);
        Self { t, tanh, ln_cosh: (v - geometric_sum(p, tanh).ln()) / f64::from(p) }
    }

    /// Returns the t for which ln sinh_p(t) is `ln_sinh`.
    pub fn inverse_ln_sinh(p: u32, ln_sinh: f64) -> f64 {
        let power = f64::from(p) * ln_sinh;
        let ln_cosh_power = power.max(0.0) + (-power.abs()).exp().ln_1p();
        let tanh = (ln_sinh - ln_cosh_power / f64::from(p)).exp();
        let v =
            if tanh < 0.5 { -(-tanh).ln_1p() } else { ln_cosh_power + geometric_sum(p, tanh).ln() };
        argument(p, v)
    }

    /// Returns tanh_p(t).
    pub fn tanh(self) -> f64 {
        self.tanh
    }

    /// Returns tanh_p(t) / t, which is 1 at zero.
    pub fn tanhc(self) -> f64 {
        if self.t < TINY { 1.0 } else { self.tanh / self.t }
    }

    /// Returns ln cosh_p(t).
    pub fn ln_cosh(self) -> f64 {
        self.ln_cosh
    }

    /// Returns ln(sinh_p(t) / t), which is 0 at zero.
    pub fn ln_sinhc(self) -> f64 {
        self.tanhc().ln() + self.ln_cosh
    }
}

fn tanh_of(v: f64) -> f64 {
    -(-v).exp_m1()
}

/// Returns (1 - w^p) / (1 - w).
fn geometric_sum(p: u32, w: f64) -> f64 {
    (0..p).fold(0.0, |sum, _| sum * w + 1.0)
}

/// Returns the t with tanh_p(t) = w = 1 - exp(-v). It is minus the mean of Re(r ln(1 - w/r)) over
/// the p-th roots of unity r.
fn argument(p: u32, v: f64) -> f64 {
    let w = tanh_of(v);
    let term = |j: u32| {
        let (sin, cos) = (TAU * f64::from(j) / f64::from(p)).sin_cos();
        cos * (w * (w - 2.0 * cos)).ln_1p() / 2.0 - sin * (w * sin).atan2(1.0 - w * cos)
    };
    (v - (1..p).map(term).sum::<f64>()) / f64::from(p)
}

#[cfg(test)]
mod tests {
    use super::Hyperbolic;

    fn sinh(p: u32, t: f64) -> f64 {
        t * Hyperbolic::at(p, t).ln_sinhc().exp()
    }

    #[test]
    fn sinh_inverts_its_hypergeometric_series() {
        // t = y 2F1(1/p, 1/p; 1 + 1/p; -y^p), computed by mpmath with 40 digits.
        for (p, y, t) in [
            (2, 3.0, 1.8184464592320668),
            (3, 1e-4, 9.999999999999167e-05),
            (3, 0.5, 0.49502404725876076),
            (3, 40.0, 4.540487228589097),
            (4, 1.0, 0.9617056941900308),
            (4, 1e9, 21.635825304065094),
            (7, 1.25, 1.1967276321386098),
        ] {
            assert!((sinh(p, t) / y - 1.0).abs() < 1e-14 * (1.0 + t), "p = {p}, y = {y}");
            assert!((Hyperbolic::inverse_ln_sinh(p, f64::ln(y)) / t - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn cosh_is_the_derivative_of_sinh_and_their_powers_differ_by_one() {
        for (p, t) in [(2, 0.7), (3, 0.01), (3, 2.0), (4, 0.9), (9, 1.1)] {
            let cosh = Hyperbolic::at(p, t).ln_cosh().exp();
            assert!(((sinh(p, t + 1e-6) - sinh(p, t - 1e-6)) / 2e-6 / cosh - 1.0).abs() < 1e-8);
            assert!((cosh.powi(p as i32) - sinh(p, t).powi(p as i32) - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn sinh_grows_like_exp_and_nothing_overflows() {
        for p in 2..8 {
            let ln_factor = |t: f64| Hyperbolic::at(p, t).ln_sinhc() + t.ln() - t;
            assert!((ln_factor(40.0) - ln_factor(1e5)).abs() < 1e-9);
            assert_eq!(
                (Hyperbolic::at(p, 1e300).tanh(), Hyperbolic::at(p, 0.0).tanhc()),
                (1.0, 1.0)
            );
        }
    }
}
