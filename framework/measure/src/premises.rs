//! Decides whether a theorem covers a class of functions. Runs, `check` and `analyze` share this
//! rule.

use bench_host_abi::{Class, Theorem};
use bench_host_text::number;

/// Allows for rounding: the reciprocal of the step size 1/L may differ from L by a few units in the
/// last place.
const ROUNDING: f64 = 1.0 + 8.0 * f64::EPSILON;

/// Why a theorem does not apply to a class of functions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NotCovered {
    /// The theorem is about convex functions, and the class is not known to be convex.
    NotConvex,
    /// These premises fail.
    Unmet(Vec<String>),
}

/// Succeeds if every function of the class meets the theorem's premises.
pub fn check_premises(theorem: &Theorem, class: &Class) -> Result<(), NotCovered> {
    let assumed = &theorem.premises;
    if assumed.convex && !class.convex {
        return Err(NotCovered::NotConvex);
    }

    let mut unmet = unmet_constants(assumed, class);
    unmet.extend(theorem.unmet.iter().filter(|text| !text.is_empty()).map(ToString::to_string));
    if unmet.is_empty() { Ok(()) } else { Err(NotCovered::Unmet(unmet)) }
}

/// Succeeds if the rows of a finite sum are in the assumed class. `rows` is their class, or `None` if
/// the algorithm was not given them.
pub(crate) fn check_row_premises(assumed: &Class, rows: Option<&Class>) -> Result<(), NotCovered> {
    let unmet = match rows {
        None => vec!["the theorem is about rows, which the algorithm was not given".to_owned()],
        Some(rows) if assumed.convex && !rows.convex => {
            vec!["the problem's rows are not known to be convex".to_owned()]
        }
        Some(rows) => {
            let unmet = unmet_constants(assumed, rows).into_iter();
            unmet.map(|premise| format!("for each row, {premise}")).collect()
        }
    };
    if unmet.is_empty() { Ok(()) } else { Err(NotCovered::Unmet(unmet)) }
}

fn unmet_constants(assumed: &Class, class: &Class) -> Vec<String> {
    let smoothness =
        (1..).zip(&assumed.smoothness).filter_map(|(order, &l)| unmet_smoothness(order, l, class));
    let convexity =
        (2..).zip(&assumed.convexity).filter_map(|(order, &mu)| unmet_convexity(order, mu, class));
    smoothness.chain(convexity).collect()
}

fn unmet_smoothness(order: u32, upper_bound: f64, class: &Class) -> Option<String> {
    let name = if order == 1 { "L".to_owned() } else { format!("L_{order}") };
    if upper_bound.is_nan() {
        return Some(format!("the theorem's upper bound on {name} is NaN"));
    }
    let has = match class.lipschitz(order) {
        _ if upper_bound == f64::INFINITY => return None,
        Some(l) if l <= upper_bound * ROUNDING => return None,
        Some(l) => format!("the problem has {name} = {}", number(l, 6)),
        None => format!("the problem has no {name}"),
    };
    Some(format!("the step needs {name} <= {}, but {has}", number(upper_bound, 6)))
}

fn unmet_convexity(order: u32, lower_bound: f64, class: &Class) -> Option<String> {
    let mu = class.mu(order);
    if lower_bound <= mu * ROUNDING {
        return None;
    }
    let at = if order == 2 { String::new() } else { format!(" at order {order}") };
    let (lower_bound, mu) = (number(lower_bound, 6), number(mu, 6));
    Some(format!("the method assumes mu = {lower_bound}{at}, but the problem has {mu}"))
}
