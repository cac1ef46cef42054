//! The projections that couple the coordinates. None of them allocates memory, and each result is
//! feasible to a few units in the last place, however far away the point was.

use bench_host_sdk::VectorOps;

use crate::{l1_norm, max_norm};

/// The square of a norm in this range neither overflows nor loses digits to underflow.
const SAFE_NORMS: std::ops::Range<f64> = 1e-140..1e140;

/// Replaces x by its projection onto the l2 ball.
pub(crate) fn onto_l2_ball(radius: f64, x: &mut [f64]) {
    if l2_norm(x) > radius {
        rescale(x, radius);
    }
}

/// Writes the projection onto the l1 ball of a point x that is outside it.
pub(crate) fn onto_l1_sphere(radius: f64, x: &[f64], out: &mut [f64]) {
    project_entries(radius, x.iter().map(|x| x.abs()), out);
    for (out, &x) in out.iter_mut().zip(x) {
        *out = out.copysign(x);
    }
}

/// Writes the projection of x onto the simplex with this sum.
pub(crate) fn onto_simplex(sum: f64, x: &[f64], out: &mut [f64]) {
    project_entries(sum, x.iter().copied(), out);
}

/// Writes max(entry - level, 0) for each entry, with the level at which the results add up to `sum`.
fn project_entries(sum: f64, entries: impl Iterator<Item = f64> + Clone, out: &mut [f64]) {
    if !entries.clone().all(f64::is_finite) {
        return out.fill(f64::NAN);
    }

    // The level is measured from the largest entry. Otherwise the rounding error of a level that is
    // much larger than `sum` would exceed the results.
    let largest = entries.clone().fold(f64::NEG_INFINITY, f64::max);
    for (out, entry) in out.iter_mut().zip(entries.clone()) {
        *out = entry - largest;
    }
    let level = find_level(sum, out);
    for (out, entry) in out.iter_mut().zip(entries) {
        *out = (entry - largest - level).max(0.0);
    }

    // The rounding error of the level is in every positive result, so it adds up in their sum.
    let total = l1_norm(out);
    out.scale(sum / total);
}

/// Returns the level for entries of which the largest is 0, by Michelot's method. Each pass raises
/// a lower bound on the level, and discards the entries below it. It overwrites the entries.
fn find_level(sum: f64, mut entries: &mut [f64]) -> f64 {
    let (mut level, mut previous_count) = (-sum, 0);
    loop {
        let mut count = 0;
        for index in 0..entries.len() {
            entries[count] = entries[index];
            count += usize::from(entries[index] >= level);
        }
        if count == previous_count {
            return level;
        }
        (entries, previous_count) = (&mut entries[..count], count);
        level = -(l1_norm(entries) + sum) / count as f64;
    }
}

/// Returns |x|₂, even if its square overflows or underflows.
pub fn l2_norm(x: &[f64]) -> f64 {
    let norm = x.norm();
    if SAFE_NORMS.contains(&norm) || norm.is_nan() {
        return norm;
    }
    let largest = max_norm(x);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * x.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt()
}

/// Scales x to this 2-norm, unless it is zero.
pub(crate) fn rescale(x: &mut [f64], length: f64) {
    let largest = max_norm(x);
    if largest == 0.0 {
        return;
    }
    if !SAFE_NORMS.contains(&largest) {
        for x in x.iter_mut() {
            *x /= largest;
        }
    }
    let norm = x.norm();
    x.scale(length / norm);
}
