//! The lines and marks that a chart and its legend both draw.

use super::canvas::Canvas;
use crate::Error;
use crate::figure::{Point, Role};
use crate::palette::Style;

/// The style and the width of a line.
#[derive(Clone, Copy)]
pub(super) struct Stroke {
    style: Style,
    width: f64,
}

impl Stroke {
    pub fn new(role: Role, style: Style) -> Self {
        match role {
            Role::Curve => Self { style, width: 1.75 },
            Role::Bound => Self { style: Style { dash: &[1, 3], ..style }, width: 1.25 },
            Role::LowerBound => Self { style: Style { dash: &[3, 3], ..style }, width: 2.5 },
        }
    }

    pub fn draw(self, canvas: &mut Canvas, points: &[Point]) -> Result<(), Error> {
        canvas.layer(self.style.dash, |pen| match points {
            [only] => pen.dot(*only, self.style.colour, 3.5),
            _ => pen.line(points, self.style.colour, self.width),
        })
    }
}

/// Returns the triangle that marks a zero or negative value on a log axis. Its tip is at `(x, y)`.
pub(super) fn zero_mark((x, y): Point) -> [Point; 3] {
    [(x, y), (x - 3.5, y - 6.0), (x + 3.5, y - 6.0)]
}
