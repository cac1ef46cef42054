//! What a worst case measures, from which start, and over which functions.

use serde::Serialize;

/// The quantity that is measured at the last iterate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Metric {
    /// f - f*.
    Gap,
    /// |∇f|². With a non-smooth term, the gradient mapping with step 1/L replaces ∇f.
    Grad,
    /// |x - x*|².
    Distance,
}

/// The quantity that is at most 1 at the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Start {
    /// |x0 - x*|².
    Distance,
    /// f(x0) - f*.
    Gap,
}

/// A metric over the 1-smooth, mu-strongly convex functions, with the metric's usual start.
#[derive(Clone, Copy, Debug)]
pub struct Criterion {
    /// The quantity that is measured.
    pub metric: Metric,
    /// The strong convexity constant, with 0 ≤ mu < 1.
    pub mu: f64,
}

/// A metric, an initial condition and a class of functions.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// The quantity that is measured.
    pub metric: Metric,
    /// The quantity that is at most 1 at the start.
    pub start: Start,
    /// The strong convexity constant of the 1-smooth function f, with 0 ≤ mu < 1.
    pub mu: f64,
    /// Whether the objective is F = f + g, for any closed convex term g.
    pub is_composite: bool,
}

/// A setting with the initial condition `distance` |x0 - x*|² + `gap` (f(x0) - f*) ≤ 1. The two
/// weights are not negative, and their sum is 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightedSetting {
    pub metric: Metric,
    pub distance: f64,
    pub gap: f64,
    pub mu: f64,
    pub is_composite: bool,
}

impl Metric {
    /// Returns the initial condition of most theorems about this metric.
    pub fn usual_start(self) -> Start {
        match self {
            Self::Grad => Start::Gap,
            Self::Gap | Self::Distance => Start::Distance,
        }
    }

    /// Returns the quantity as text.
    pub(crate) fn formula(self, is_composite: bool) -> &'static str {
        match (self, is_composite) {
            (Self::Gap, false) => "f − f*",
            (Self::Gap, true) => "F − F*",
            (Self::Grad, false) => "|∇f|²",
            (Self::Grad, true) => "|x − prox(x − ∇f)|²",
            (Self::Distance, _) => "|x − x*|²",
        }
    }
}

impl Criterion {
    /// Returns the measured quantity and the initial condition, as text.
    pub fn words(self) -> [&'static str; 2] {
        Setting::from(self).words()
    }
}

impl Setting {
    /// Returns the measured quantity and the initial condition, as text.
    pub fn words(self) -> [&'static str; 2] {
        let given = match (self.start, self.is_composite) {
            (Start::Distance, _) => "|x0 − x*| ≤ 1",
            (Start::Gap, false) => "f(x0) − f* ≤ 1",
            (Start::Gap, true) => "F(x0) − F* ≤ 1",
        };
        [self.metric.formula(self.is_composite), given]
    }
}

impl From<Criterion> for Setting {
    fn from(Criterion { metric, mu }: Criterion) -> Self {
        Self { metric, start: metric.usual_start(), mu, is_composite: false }
    }
}

impl From<Setting> for WeightedSetting {
    fn from(Setting { metric, start, mu, is_composite }: Setting) -> Self {
        let gap = f64::from(start == Start::Gap);
        Self { metric, distance: 1.0 - gap, gap, mu, is_composite }
    }
}
