//! The contents of a figure, independent of the output format.

use serde::Serialize;

use crate::palette::Style;

pub(crate) type Point = (f64, f64);

#[derive(Serialize)]
pub(crate) struct Figure {
    /// The name of the figure's files, without the extension.
    pub name: String,
    /// A short description that distinguishes it from related figures.
    pub caption: String,
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// The precision floor: y values below it are dominated by rounding error.
    pub floor: Option<f64>,
}

#[derive(Clone, Serialize)]
pub(crate) struct Axis {
    pub label: String,
    pub log: bool,
    /// The maximum value to show, so that a diverging curve does not flatten the others.
    pub cap: Option<f64>,
    /// An interval that the axis always covers, even where there is no data.
    pub range: Option<(f64, f64)>,
}

impl Axis {
    pub fn new(label: &str, log: bool) -> Self {
        Self { label: label.to_owned(), log, cap: None, range: None }
    }
}

#[derive(Serialize)]
pub(crate) struct Series {
    pub label: String,
    /// The algorithm's name. A long legend has one entry for all series with the same name.
    pub family: String,
    pub role: Role,
    pub style: Style,
    pub points: Vec<Point>,
    /// The minimum and maximum y over the seeds, at each x. It is empty for a single seed.
    pub band: Vec<(f64, f64, f64)>,
    pub has_markers: bool,
}

impl Series {
    pub fn curve(label: &str, family: &str, style: Style, points: Vec<Point>) -> Self {
        let (label, family) = (label.to_owned(), family.to_owned());
        Self {
            label,
            family,
            role: Role::Curve,
            style,
            points,
            band: Vec::new(),
            has_markers: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub(crate) enum Role {
    /// Measured values. Only these series set the range of the axes.
    Curve,
    /// A theorem's upper bound on the curve with the same label.
    Bound,
    /// A lower bound that holds for every first-order method.
    LowerBound,
}

/// Converts any text to a file name that is safe on every file system.
pub(crate) fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '.');
    let words = words.map(|word| word.trim_matches('.')).filter(|word| !word.is_empty());
    let mut slug = words.collect::<Vec<_>>().join("-").to_lowercase();
    slug.truncate(80);
    slug
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_slug_contains_no_path_separator_or_parent_reference() {
        assert_eq!(
            super::slug("logistic[data=../../É a9a,lambda=0.01]"),
            "logistic-data-a9a-lambda-0.01"
        );
    }
}
