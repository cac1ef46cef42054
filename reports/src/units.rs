//! Costs in words.

use bench_host_results::CostUnit;
use bench_host_text::{counted, number};

/// The unit's name, for an axis or a heading.
pub(crate) fn name(unit: CostUnit) -> &'static str {
    if unit == CostUnit::Calls { "oracle calls" } else { unit.as_str() }
}

/// A cost for a column whose heading names the unit.
pub(crate) fn amount(cost: f64, unit: CostUnit) -> String {
    if unit == CostUnit::Seconds { duration(cost) } else { cost.ceil().to_string() }
}

/// A cost with its unit, for a sentence.
pub(crate) fn with_unit(cost: f64, unit: CostUnit) -> String {
    match unit {
        CostUnit::Calls => counted(cost.ceil() as u64, "call"),
        CostUnit::Iterations => counted(cost.ceil() as u64, "iteration"),
        CostUnit::Seconds => duration(cost),
    }
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", number(seconds * 1e6, 3)),
        ..1.0 => format!("{} ms", number(seconds * 1e3, 3)),
        _ => format!("{} s", number(seconds, 3)),
    }
}
