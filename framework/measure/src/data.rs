//! Gets a problem's data for a solver, and verifies that it describes the problem's objective.
//! Otherwise a mistake in the problem would look like a solver that does not converge.

use bench_host_abi::data::{Data, NOT_OFFERED, Term};
use bench_host_loader::offered_data;
use bench_host_results::Status;
use bench_host_text::number;
use bench_vector::norm;

use crate::{Ending, Problem};

/// The relative difference that the two objectives may have. It allows for single precision.
const AGREEMENT: f64 = 1e-5;
const CONSTRAINTS: [&str; 5] = ["nonnegative", "box", "l1-ball", "l2-ball", "simplex"];

impl Problem {
    /// Returns the verified data, or the ending of a cell that cannot have it.
    pub(crate) fn data(&mut self) -> Result<Data, Ending> {
        let offered = offered_data(&self.oracle)
            .map_err(|message| Ending::failed(format!("the problem failed: {message}")))?;
        let data = offered.ok_or_else(|| Ending::new(Status::Skipped, NOT_OFFERED))?;
        if let Err(rule) = check_shape(&data, self.prepared.dimension) {
            return Err(Ending::failed(format!("the problem offers invalid data: {rule}")));
        }
        if !self.is_noisy() {
            self.compare_with(&data).map_err(Ending::failed)?;
        }
        Ok(data)
    }

    /// Compares how the two objectives change from the start to the minimiser, and along one step.
    /// They may differ by a constant.
    fn compare_with(&mut self, data: &Data) -> Result<(), String> {
        let start = self.facts.start.to_vec();
        let Some(described_start) = objective(data, &start) else { return Ok(()) };
        let actual_start = self.total(&start)?;

        let minimiser = self.minimiser().map(<[f64]>::to_vec);
        for x in minimiser.into_iter().chain([self.proximal_step(&start, self.unit_step())?]) {
            let (actual, described) = (self.total(&x)?, objective(data, &x).unwrap_or(f64::NAN));
            let allowed = AGREEMENT * (actual.abs() + actual_start.abs());
            let (actual, described) = (actual - actual_start, described - described_start);
            if (actual - described).abs() > allowed {
                return Err(format!(
                    "the data that the problem offers does not describe its objective: between \
                     two points, the objective changes by {} but the data gives {}; the form must \
                     be the mean of the losses plus the terms",
                    number(actual, 6),
                    number(described, 6)
                ));
            }
        }
        Ok(())
    }
}

/// Returns the first rule that the data breaks.
fn check_shape(data: &Data, dimension: usize) -> Result<(), &'static str> {
    let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
    let (rows, starts) = (data.targets.len(), &data.row_starts);
    require(data.columns == dimension, "the matrix must have a column for each variable")?;
    let has_rows = match starts.len() {
        0 => data.values.len() == rows * dimension,
        count => count == rows + 1,
    };
    require(rows > 0 && has_rows, "there must be a target for each row, and at least one row")?;

    if !starts.is_empty() {
        require(data.column_indices.len() == data.values.len(), "each entry must have a column")?;
        check_pattern(starts, &data.column_indices, dimension)?;
    }

    let is_finite = data.values.iter().chain(&data.targets).all(|x| x.is_finite());
    require(is_finite, "the matrix and the targets must be finite")?;
    let has_signs = data.loss != "logistic" || data.targets.iter().all(|y| y.abs() == 1.0);
    require(has_signs, "the targets of a logistic loss must be -1 or 1")?;
    for (index, Term { name, weight, parameter }) in data.terms.iter().enumerate() {
        let is_valid = weight.is_finite() && *weight >= 0.0 && parameter.is_finite();
        require(is_valid, "the numbers in a term must be finite, and its weight at least 0")?;
        let is_new = data.terms[..index].iter().all(|other| other.name != *name);
        require(is_new, "each kind of term may occur only once")?;
    }
    let ends_in_one = |row| entries(data, row).last() == Some((dimension - 1, 1.0));
    require(
        !data.has_intercept || (0..rows).all(ends_in_one),
        "with an intercept, the last column must be all ones",
    )
}

/// Returns the first rule that the indices of sparse rows break.
pub(crate) fn check_pattern(
    starts: &[usize],
    columns: &[u32],
    dimension: usize,
) -> Result<(), &'static str> {
    if !starts.is_sorted() || starts.first() != Some(&0) || starts.last() != Some(&columns.len()) {
        return Err("the starts of the rows must rise from 0 to the number of entries");
    }
    for row in starts.windows(2).map(|ends| &columns[ends[0]..ends[1]]) {
        let is_inside = row.last().is_none_or(|&last| (last as usize) < dimension);
        if !is_inside || !row.is_sorted_by(|a, b| a < b) {
            return Err("the columns in each row must increase, and be inside the matrix");
        }
    }
    Ok(())
}

/// Returns the column and the value of each stored entry of a row.
fn entries(data: &Data, row: usize) -> impl Iterator<Item = (usize, f64)> {
    let range = match data.row_starts.as_slice() {
        [] => row * data.columns..(row + 1) * data.columns,
        starts => starts[row]..starts[row + 1],
    };
    let (first, is_dense) = (range.start, data.row_starts.is_empty());
    range.map(move |at| {
        (if is_dense { at - first } else { data.column_indices[at] as usize }, data.values[at])
    })
}

/// Returns the objective that the data describes at a feasible point, or `None` if the loss or a term
/// is unknown.
fn objective(data: &Data, x: &[f64]) -> Option<f64> {
    let mut losses = 0.0;
    for (row, y) in data.targets.iter().enumerate() {
        let t: f64 = entries(data, row).map(|(column, value)| value * x[column]).sum();
        let (r, delta) = ((t - y).abs(), data.loss_parameter);
        losses += match data.loss.as_str() {
            "logistic" => (-t.abs()).exp().ln_1p() + (-y * t).max(0.0),
            "huber" if r > delta => delta * (r - delta / 2.0),
            "huber" | "squared" => r * r / 2.0,
            _ => return None,
        };
    }

    let mut total = losses / data.targets.len() as f64;
    for &Term { ref name, weight, parameter } in &data.terms {
        let value = match name.as_str() {
            "l2" => norm(x).powi(2) / 2.0,
            "l1" => x.iter().map(|x| x.abs()).sum(),
            "power" => (2.0 * norm(x)).powf(parameter) / (4.0 * parameter),
            name if CONSTRAINTS.contains(&name) => 0.0,
            _ => return None,
        };
        total += weight * value;
    }
    Some(total)
}
