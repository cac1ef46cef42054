//! Checks a user's matrix, and bounds its spectrum.

use bench_host_sdk::prelude::*;
use bench_host_text::number;
use bench_linalg::{Mat, eigenvalues};
use bench_matrix::{Matrix, lanczos_estimate, largest_eigenvalue};

/// Up to this size, the whole spectrum is computed.
const EXACT_UP_TO: usize = 3000;
/// Entries (i, j) and (j, i) may differ by this fraction of the largest entry, to allow for
/// rounding error.
const SYMMETRY_TOLERANCE: f64 = 1e-14;
const REQUIREMENT: &str = "`quadratic` needs a symmetric positive semidefinite matrix";

pub(crate) struct Bounds {
    pub mu: f64,
    pub l: f64,
    pub warning: Option<&'static str>,
}

/// Checks that Q is symmetric and positive semidefinite, and returns bounds on its eigenvalues.
pub(crate) fn bounds(q: &Matrix) -> Result<Bounds> {
    let n = q.columns();
    if q.rows() != n {
        return Err(Error::failed(format!(
            "the matrix is {} x {n}, but {REQUIREMENT}; for a data matrix, use \
             `least-squares[data=...]`",
            q.rows()
        )));
    }

    let mut entries = Vec::new();
    for i in 0..n {
        q.for_each_in_row(i, |j, value| entries.push(((i, j), value)));
    }
    check_symmetry(&entries)?;

    let (smallest, bounds) = if n <= EXACT_UP_TO { exact(n, &entries)? } else { estimated(q)? };
    if smallest < -64.0 * f64::EPSILON * (n as f64).sqrt() * bounds.l {
        let (smallest, shift) = (number(smallest, 3), number(-1.01 * smallest, 3));
        return Err(Error::failed(format!(
            "the matrix has an eigenvalue of {smallest} or less, but {REQUIREMENT}; correct it, or \
             add at least {shift} to its diagonal"
        )));
    }
    Ok(bounds)
}

type Entry = ((usize, usize), f64);

fn check_symmetry(entries: &[Entry]) -> Result<()> {
    let largest = entries.iter().fold(0.0, |largest: f64, entry| largest.max(entry.1.abs()));
    for &((i, j), value) in entries {
        let mirrored =
            entries.binary_search_by_key(&(j, i), |entry| entry.0).map_or(0.0, |at| entries[at].1);
        if (value - mirrored).abs() > SYMMETRY_TOLERANCE * largest {
            let (i, j) = (i + 1, j + 1);
            return Err(Error::failed(format!(
                "entry ({i}, {j}) is {value} but ({j}, {i}) is {mirrored}, and {REQUIREMENT}; \
                 if the file holds one triangle, write `symmetric` in its banner"
            )));
        }
    }
    Ok(())
}

/// Returns the smallest eigenvalue and the bounds, from a full eigendecomposition.
fn exact(n: usize, entries: &[Entry]) -> Result<(f64, Bounds)> {
    let mut dense = Mat::zeros(n, n);
    for &(position, value) in entries {
        dense[position] = value;
    }
    let values = eigenvalues(dense.as_ref())
        .ok_or_else(|| Error::failed("the entries of the matrix are too large; rescale them"))?;
    let (smallest, size) = (values[0], values[n - 1].max(-values[0]));
    let rounding = 8.0 * f64::EPSILON * (n as f64).sqrt() * size;
    Ok((
        smallest,
        Bounds {
            mu: (smallest * (1.0 - 1e-9) - rounding).max(0.0),
            l: size * (1.0 + 1e-9),
            warning: None,
        },
    ))
}

/// Returns an upper estimate of the smallest eigenvalue, and the bounds. mu comes from Gershgorin's
/// theorem, because the Lanczos estimate is not a lower bound.
fn estimated(q: &Matrix) -> Result<(f64, Bounds)> {
    let n = q.rows();
    let (mut gershgorin_lower, mut norm_bound) = (f64::INFINITY, 0.0_f64);
    for i in 0..n {
        let (mut centre, mut radius) = (0.0, 0.0);
        q.for_each_in_row(
            i,
            |j, value| if i == j { centre = value } else { radius += value.abs() },
        );
        (gershgorin_lower, norm_bound) =
            (gershgorin_lower.min(centre - radius), norm_bound.max(centre.abs() + radius));
    }

    let flipped = |x: &[f64], out: &mut [f64]| {
        q.multiply(x, out);
        out.scale(-1.0);
        out.axpy(norm_bound, x);
    };
    let smallest = norm_bound - lanczos_estimate(n, flipped)?;
    let l = largest_eigenvalue(n, |x, out| q.multiply(x, out))?.min(norm_bound * (1.0 + 1e-9));

    let warning = if gershgorin_lower < -1e-12 * norm_bound {
        "The matrix is too large to factorise, so mu is set to 0. No negative eigenvalue was \
         found, but a small one may have been missed."
    } else {
        "The matrix is too large to factorise, so mu is Gershgorin's lower bound, which may be \
         far too low."
    };
    Ok((
        smallest,
        Bounds { mu: (gershgorin_lower - 1e-12 * norm_bound).max(0.0), l, warning: Some(warning) },
    ))
}
