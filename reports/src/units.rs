//! Formats costs and their units.

use bench_host_results::CostUnit;
use bench_host_text::{counted, number};

/// Returns the name of the unit, for an axis or a heading.
pub(crate) fn name(unit: CostUnit) -> &'static str {
    if unit == CostUnit::Calls { "oracle calls" } else { unit.as_str() }
}

/// Formats a cost for a column whose heading names the unit.
pub(crate) fn amount(cost: f64, unit: CostUnit) -> String {
    if unit == CostUnit::Seconds { duration(cost) } else { cost.ceil().to_string() }
}

/// Formats a cost with the short name of its unit, such as "100 calls".
pub(crate) fn with_unit(cost: f64, unit: CostUnit) -> String {
    match unit {
        CostUnit::Calls => counted(cost.ceil() as u64, "call"),
        CostUnit::Iterations => counted(cost.ceil() as u64, "iteration"),
        CostUnit::Seconds => duration(cost),
    }
}

/// Formats a cost with the full name of its unit, such as "100 oracle calls".
pub(crate) fn with_full_unit(cost: f64, unit: CostUnit) -> String {
    match unit {
        CostUnit::Calls => counted(cost.ceil() as u64, "oracle call"),
        _ => with_unit(cost, unit),
    }
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", number(seconds * 1e6, 3)),
        ..1.0 => format!("{} ms", number(seconds * 1e3, 3)),
        _ => format!("{} s", number(seconds, 3)),
    }
}
