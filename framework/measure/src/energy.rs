//! Evaluates Lyapunov energies with their rounding errors, and checks that they do not increase.

use bench_host_abi::{Energy, Mirror};
use bench_vector::{distance, squared_distance};

/// An energy is compared only while it is this many times larger than its error.
const MIN_VALUE_TO_ERROR: f64 = 1e3;
/// Below this, an energy has lost digits to underflow.
const UNDERFLOW_LIMIT: f64 = 1e-290;
/// The relative error of the weights that a plugin computes.
pub(crate) const WEIGHT_ERROR: f64 = 1e-9;

/// The point and objective value that an energy is measured from, with bounds on the errors of the
/// distance and the gap to them.
pub(crate) struct Reference<'a> {
    pub point: &'a [f64],
    pub value: f64,
    pub point_error: f64,
    pub value_error: f64,
}

/// The number exp(`log_scale`) · (`value` ± `error`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScaledEnergy {
    pub log_scale: f64,
    pub value: f64,
    pub error: f64,
}

impl ScaledEnergy {
    /// Evaluates the energy at an iterate whose objective value is `f`.
    pub fn of(energy: &Energy<'_>, f: f64, mirror: &Mirror, from: &Reference) -> Self {
        let mut value = energy.gap * (f - from.value);
        let mut error = energy.gap.abs() * from.value_error;
        for term in energy.terms.iter().filter(|term| term.weight != 0.0) {
            let (divergence, curvature) = divergence(mirror, from.point, &term.point);
            let reach = distance(from.point, &term.point) + from.point_error / 2.0;
            value += term.weight * divergence;
            error += term.weight.abs()
                * (curvature * reach * from.point_error + 8.0 * f64::EPSILON * divergence);
        }
        Self { log_scale: energy.log_scale, value, error }
    }

    /// Returns whether the energy is large enough to distinguish from rounding error.
    fn exceeds_rounding(self) -> bool {
        self.value.abs() > (MIN_VALUE_TO_ERROR * self.error).max(UNDERFLOW_LIMIT)
    }

    /// Returns an upper bound on the true energy, with the same `log_scale`.
    fn upper_bound(self) -> Self {
        let error = if self.exceeds_rounding() {
            self.error + WEIGHT_ERROR * self.value.abs()
        } else {
            (MIN_VALUE_TO_ERROR * self.error).max(UNDERFLOW_LIMIT)
        };
        Self { log_scale: self.log_scale, value: self.value + error, error: 0.0 }
    }

    /// Returns the value and the error, each multiplied by exp(-`log_scale`) / `weight`.
    pub fn over(self, log_scale: f64, weight: f64) -> (f64, f64) {
        let scale = (self.log_scale - log_scale).exp();
        let factor = scale / weight;
        if scale.is_normal() && factor.is_normal() {
            return (self.value * factor, self.error * factor);
        }
        // The factor is outside the range of an `f64`, but the products may be inside it.
        let exponent = self.log_scale - log_scale - weight.ln();
        let scaled = |x: f64| x.signum() * (x.abs().ln() + exponent).exp();
        (scaled(self.value), scaled(self.error))
    }
}

/// The energies of one run so far.
#[derive(Default)]
pub(crate) struct EnergyHistory {
    /// The first energy, and its iteration.
    first: Option<(ScaledEnergy, u64)>,
    /// The lowest upper bound on any energy, and its iteration.
    lowest: Option<(ScaledEnergy, u64)>,
}

/// How an energy compares with the earlier ones.
pub(crate) enum Trend {
    /// The energy is not above any earlier one.
    NotRising,
    /// The energy exceeds that of `iteration` by more than the errors. Both values are relative to
    /// the first energy where [`EnergyHistory::relative`] is defined, and absolute otherwise.
    Rose { from: f64, to: f64, iteration: u64 },
}

impl EnergyHistory {
    /// Returns the first energy, if it was claimed before this iteration.
    pub fn first_before(&self, iteration: u64) -> Option<ScaledEnergy> {
        self.first.filter(|&(_, first)| first < iteration).map(|(energy, _)| energy)
    }

    /// Returns the ratio of this energy to the first one. Returns `None` if either is too small to
    /// distinguish from rounding error, or if the first is negative.
    pub fn relative(&self, energy: ScaledEnergy) -> Option<f64> {
        let first = self.first.map_or(energy, |(first, _)| first);
        let is_defined = first.exceeds_rounding() && first.value > 0.0 && energy.exceeds_rounding();
        is_defined.then(|| energy.over(first.log_scale, first.value).0)
    }

    /// Compares an energy with the lowest earlier one. Returns `None` if there is no earlier
    /// energy, or if this one is too small to distinguish from rounding error.
    pub fn compare(&self, iteration: u64, energy: ScaledEnergy) -> Option<Trend> {
        self.first_before(iteration)?;
        let (lowest, lowest_at) = self.lowest.filter(|_| energy.exceeds_rounding())?;
        let lower_bound = energy.value - energy.error - WEIGHT_ERROR * energy.value.abs();
        if (ScaledEnergy { value: lower_bound, ..energy }).over(lowest.log_scale, 1.0).0
            <= lowest.value
        {
            return Some(Trend::NotRising);
        }
        let shown = |energy: ScaledEnergy| self.relative(energy).unwrap_or(energy.over(0.0, 1.0).0);
        Some(Trend::Rose { from: shown(lowest), to: shown(energy), iteration: lowest_at })
    }

    pub fn add(&mut self, iteration: u64, energy: ScaledEnergy) {
        self.first.get_or_insert((energy, iteration));
        let bound = energy.upper_bound();
        let is_lower = |lowest: ScaledEnergy| bound.over(lowest.log_scale, 1.0).0 < lowest.value;
        if bound.value.is_finite() && self.lowest.is_none_or(|(lowest, _)| is_lower(lowest)) {
            self.lowest = Some((bound, iteration));
        }
    }
}

/// Returns the Bregman divergence D_h(r, z), and an upper bound on the curvature of h between the
/// two points.
///
/// With K = 2^(p-2)/p, q = p/2, a = |z - c|² and |r - c|² = a (1 + u), the divergence is
/// K a^q ((1 + u)^q - 1 - q u) + K q a^(q-1) |r - z|². This form avoids cancellation as r
/// approaches z.
pub fn divergence(mirror: &Mirror, r: &[f64], z: &[f64]) -> (f64, f64) {
    let squared_distance = squared_distance(r, z);
    if mirror.order == 2 {
        return (squared_distance / 2.0, 1.0);
    }

    let (mut a, mut growth) = (0.0, squared_distance);
    for (i, (r, z)) in r.iter().zip(z).enumerate() {
        let offset = z - mirror.centre.get(i).unwrap_or(&0.0);
        a += offset * offset;
        growth += 2.0 * offset * (r - z);
    }

    let p = f64::from(mirror.order);
    let (k, q, b) = ((p - 2.0).exp2() / p, p / 2.0, (a + growth).max(0.0));
    let remainder = if growth.abs() < 0.1 * a {
        let (u, mut term, mut sum) = (growth / a, q * growth / a, 0.0);
        for j in (2..40).map(f64::from) {
            term *= u * (q - j + 1.0) / j;
            sum += term;
        }
        a.powf(q) * sum
    } else {
        b.powf(q) - a.powf(q) - q * a.powf(q - 1.0) * growth
    };

    let curvature = k * p * (p - 1.0) * a.max(b).powf(q - 1.0);
    (k * (remainder + q * a.powf(q - 1.0) * squared_distance), curvature)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mirror(order: u32) -> Mirror {
        Mirror { order, centre: vec![1.0, 0.0].into() }
    }

    #[test]
    fn the_divergence_matches_its_definition() {
        // h = 2/3 |x - c|³, with r - c = (0, 2) and z - c = (3, 4): 16/3 - 250/3 + 10 · 17.
        assert!((divergence(&mirror(3), &[1.0, 2.0], &[4.0, 4.0]).0 - 92.0).abs() < 1e-12);
        // If z is the centre, the divergence equals h(r) = |r - c|⁴.
        assert!((divergence(&mirror(4), &[1.0, 2.0], &[1.0, 0.0]).0 - 16.0).abs() < 1e-13);
    }

    #[test]
    fn the_divergence_is_accurate_for_nearby_points() {
        // Along a ray, h = 2/3 t³ has D = 2 t d² + 2/3 d³.
        let d = 2_f64.powi(-30);
        let found = divergence(&mirror(3), &[4.0 + d, 0.0], &[4.0, 0.0]).0;
        assert!((found / (6.0 * d * d + d.powi(3) / 1.5) - 1.0).abs() < 1e-13);
    }

    #[test]
    fn an_energy_is_rescaled_whether_or_not_the_factor_fits_an_f64() {
        let ln_10 = 10_f64.ln();
        for (decades, weight, value, expected) in
            [(2.0, 4.0, 3.0, 75.0), (-320.0, 1e-300, 1.0, 1e-20), (400.0, 2.0, -1e-250, -5e149)]
        {
            let energy = ScaledEnergy { log_scale: 5.0 + decades * ln_10, value, error: 0.0 };
            let (found, error) = energy.over(5.0, weight);
            assert!((found / expected - 1.0).abs() < 1e-12 && error == 0.0, "{found}");
        }
    }

    fn rises_from(
        history: &mut EnergyHistory,
        k: u64,
        [log_scale, value, error]: [f64; 3],
    ) -> Option<u64> {
        let energy = ScaledEnergy { log_scale, value, error };
        let trend = history.compare(k, energy);
        history.add(k, energy);
        match trend? {
            Trend::NotRising => None,
            Trend::Rose { iteration, .. } => Some(iteration),
        }
    }

    #[test]
    fn a_rise_within_the_rounding_error_is_ignored() {
        let history = &mut EnergyHistory::default();
        assert_eq!(rises_from(history, 0, [0.0, 2.0, 0.0]), None);
        assert_eq!(rises_from(history, 1, [0.0, 1.0, 1e-4]), None);
        assert_eq!(rises_from(history, 2, [0.0, 1.0001, 1e-4]), None);
        assert_eq!(rises_from(history, 3, [5000.0, 1e-16, 1e-16]), None);
        assert_eq!(rises_from(history, 4, [0.01, 1.0, 1e-4]), Some(1));
    }

    #[test]
    fn a_rise_counts_from_zero_and_between_negative_energies() {
        for (first, second) in [(0.0, 1e-3), (-2.0, -1.0)] {
            let history = &mut EnergyHistory::default();
            assert_eq!(rises_from(history, 0, [0.0, first, 1e-16]), None);
            assert_eq!(rises_from(history, 1, [0.0, second, 1e-16]), Some(0));
        }
    }
}
