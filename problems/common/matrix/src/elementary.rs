//! Computes exp and ln on the ranges that the losses need. The functions contain no branches and no
//! calls, so that loops over them can be vectorised.

use std::f64::consts::LOG2_E;

/// Adding this constant rounds a small number to an integer, which is then stored in the low bits
/// of the sum.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// ln 2 is split into a high and a low part. The product of the high part with any exponent is
/// exact.
const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xFFFF_FFFF);
const LN_2_LOW: f64 = 4.749_325_039_031_672_6e-7;

/// The even and the odd coefficients of the numerator of the Padé approximant of degree 6 to
/// exp(r). For |r| ≤ ln(2)/2, its error is less than 1e-18.
const PADE_EVEN: [f64; 4] = [1.0, 5.0 / 44.0, 1.0 / 792.0, 1.0 / 665_280.0];
const PADE_ODD: [f64; 3] = [1.0 / 2.0, 1.0 / 66.0, 1.0 / 15_840.0];

/// The coefficients 1/3, 1/5, … of the series of atanh. There are enough of them for |z| ≤ 1/3.
const ATANH_SERIES: [f64; 16] = {
    let (mut terms, mut index) = ([0.0; 16], 0);
    while index < terms.len() {
        terms[index] = 1.0 / (2 * index + 3) as f64;
        index += 1;
    }
    terms
};

/// A number from 0 to 1 as a quotient, so that a formula with it needs only one division.
#[derive(Clone, Copy, Debug)]
pub struct Quotient {
    /// The numerator.
    pub above: f64,
    /// The denominator, which is near 1.
    pub below: f64,
}

/// Returns exp(x) for x ≤ 0, within two units in the last place. A result below 1e-307 becomes 0.
#[inline(always)]
pub fn exp_nonpositive(x: f64) -> Quotient {
    let shifted = x * LOG2_E + ROUNDER;
    let exponent = shifted - ROUNDER;
    let r = (x - exponent * LN_2_HIGH) - exponent * LN_2_LOW;
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let ([a, b, c, d], [e, f, g], square) = (PADE_EVEN, PADE_ODD, r * r);
    let even = a + square * (b + square * (c + square * d));
    let odd = r * (e + square * (f + square * g));
    let underflows = x < -707.0;
    Quotient {
        above: if underflows { 0.0 } else { (even + odd) * power_of_two },
        below: if underflows { 1.0 } else { even - odd },
    }
}

impl Quotient {
    /// Returns ln(1 + x), where x is this quotient, within three units in the last place.
    #[inline(always)]
    pub fn ln_1p(self) -> f64 {
        let z = self.above / (2.0 * self.below + self.above);
        let square = z * z;
        2.0 * (z + z * square * polynomial(&ATANH_SERIES, square))
    }
}

/// Evaluates a polynomial by Horner's rule. The even and the odd terms are evaluated separately,
/// which halves the length of the chain of dependent operations.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let (square, mut even, mut odd) = (x * x, coefficients[N - 2], coefficients[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even * square + coefficients[2 * pair];
        odd = odd * square + coefficients[2 * pair + 1];
    }
    even + x * odd
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exp(x: f64) -> f64 {
        let Quotient { above, below } = exp_nonpositive(x);
        above / below
    }

    fn ln_1p(x: f64) -> f64 {
        Quotient { above: x, below: 1.0 }.ln_1p()
    }

    #[test]
    fn exp_agrees_with_the_standard_library() {
        for x in (0..200_000).map(|i| -706.9 * (f64::from(i) / 200_000.0).powi(3)) {
            assert!((exp(x) / x.exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
        }
        assert_eq!([0.0, -800.0, -1e300, f64::NEG_INFINITY].map(exp), [1.0, 0.0, 0.0, 0.0]);
        assert!(exp(f64::NAN).is_nan());
    }

    #[test]
    fn ln_agrees_with_the_standard_library() {
        for x in (1..=100_000).map(|i| (f64::from(i) / 100_000.0).powi(5)) {
            assert!((ln_1p(x) / x.ln_1p() - 1.0).abs() <= 3.0 * f64::EPSILON, "{x}");
        }
        assert_eq!(ln_1p(0.0), 0.0);
    }
}
