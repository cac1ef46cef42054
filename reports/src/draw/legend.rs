//! The legend, which goes below the plot so that it hides no data.

use super::canvas::{Align, Canvas, fitted, text_width};
use super::stroke::{Stroke, zero_mark};
use crate::Error;
use crate::figure::{Figure, Role, Series};
use crate::palette::Style;

const TEXT_SIZE: f64 = 12.0;
const ROW_HEIGHT: f64 = 19.0;
const SAMPLE_WIDTH: f64 = 36.0;
const SPACING: f64 = 8.0;
/// With more curves than this, each large family becomes one entry.
const MAX_ENTRIES: usize = 14;

enum Symbol {
    /// The strokes of a family, side by side.
    Lines(Vec<Stroke>),
    Dot,
    Zero,
}

pub(super) struct Legend {
    entries: Vec<(Symbol, String)>,
    columns: usize,
    column_width: f64,
}

impl Legend {
    pub fn new(figure: &Figure, has_zeros: bool, width: f64) -> Self {
        let of_role = |role| figure.series.iter().filter(move |series| series.role == role);
        let neutral = |role| Symbol::Lines(vec![Stroke::new(role, Style::NEUTRAL)]);
        let mut entries = curve_entries(&of_role(Role::Curve).collect::<Vec<_>>());
        if of_role(Role::Bound).any(|series| series.points.len() > 1) {
            entries.push((neutral(Role::Bound), "theorem's bound".to_owned()));
        }
        if of_role(Role::Bound).any(|series| series.points.len() == 1) {
            entries.push((Symbol::Dot, "bound at the last step".to_owned()));
        }
        if of_role(Role::LowerBound).next().is_some() {
            entries.push((neutral(Role::LowerBound), "lower bound".to_owned()));
        }
        if has_zeros {
            entries.push((Symbol::Zero, "zero or negative".to_owned()));
        }

        let max_width = width - SAMPLE_WIDTH - 3.0 * SPACING;
        for (_, label) in &mut entries {
            *label = fitted(label, TEXT_SIZE, max_width);
        }
        let widest =
            entries.iter().map(|(_, label)| text_width(label, TEXT_SIZE)).fold(0.0, f64::max);
        let column_width = widest + SAMPLE_WIDTH + 3.0 * SPACING;
        Self { entries, columns: ((width / column_width) as usize).max(1), column_width }
    }

    pub fn height(&self) -> f64 {
        self.entries.len().div_ceil(self.columns) as f64 * ROW_HEIGHT
    }

    pub fn draw(&self, canvas: &mut Canvas, left: f64, top: f64) -> Result<(), Error> {
        for (index, (symbol, label)) in self.entries.iter().enumerate() {
            let x = left + (index % self.columns) as f64 * self.column_width;
            let y = top + ((index / self.columns) as f64 + 0.5) * ROW_HEIGHT;
            let (middle, grey) = ((x + SAMPLE_WIDTH / 2.0, y), Style::NEUTRAL.colour);
            canvas.layer(&[], |pen| {
                match symbol {
                    Symbol::Dot => pen.dot(middle, grey, 3.5)?,
                    Symbol::Zero => pen.fill(&zero_mark((middle.0, y + 3.0)), grey, 1.0)?,
                    Symbol::Lines(_) => {}
                }
                pen.text(label, (x + SAMPLE_WIDTH + SPACING, y), TEXT_SIZE, Align::Left)
            })?;
            let Symbol::Lines(strokes) = symbol else { continue };
            let length = SAMPLE_WIDTH / strokes.len() as f64;
            for (index, stroke) in strokes.iter().enumerate() {
                let from = x + index as f64 * length;
                stroke.draw(canvas, &[(from, y), (from + length, y)])?;
            }
        }
        Ok(())
    }
}

fn curve_entries(curves: &[&Series]) -> Vec<(Symbol, String)> {
    let stroke = |curve: &Series| Stroke::new(Role::Curve, curve.style);
    let mut entries = Vec::new();
    for (index, curve) in curves.iter().enumerate() {
        let family: Vec<_> = curves.iter().filter(|other| other.family == curve.family).collect();
        match family[..] {
            [first, _, .., last] if curves.len() > MAX_ENTRIES => {
                if curves[..index].iter().all(|earlier| earlier.family != curve.family) {
                    let ramp = [first, family[family.len() / 2], last].map(|curve| stroke(curve));
                    let to = last.label.strip_prefix(&last.family).unwrap_or(&last.label);
                    let label = format!(
                        "{} … {to} ({} variants, light to dark)",
                        first.label,
                        family.len()
                    );
                    entries.push((Symbol::Lines(ramp.into()), label));
                }
            }
            _ => entries.push((Symbol::Lines(vec![stroke(curve)]), curve.label.clone())),
        }
    }
    entries
}
