//! Lays out and draws one figure.

use super::canvas::{Align, Canvas, Frame, INK, Pen, fitted, text_width};
use super::legend::Legend;
use super::scale::Scale;
use super::stroke::{Stroke, zero_mark};
use crate::Error;
use crate::figure::{Figure, Point, Role, Series};
use crate::palette::Rgb;

const WIDTH: f64 = 760.0;
const PLOT_HEIGHT: f64 = 360.0;
const TICK_SIZE: f64 = 12.0;
const LABEL_SIZE: f64 = 13.0;
const GRID: Rgb = [0xE6, 0xE6, 0xE6];

struct Plot {
    frame: Frame,
    x: Scale,
    y: Scale,
}

pub(crate) fn svg(figure: &Figure) -> Result<String, Error> {
    let curves = || figure.series.iter().filter(|series| series.role == Role::Curve);
    let points = || curves().flat_map(|curve| &curve.points);
    // A bound with a single point is included in the range, or it might not be visible at all.
    let single_points =
        figure.series.iter().filter(|series| series.points.len() == 1).map(|s| s.points[0].1);
    let bands = curves().flat_map(|curve| &curve.band).flat_map(|&(_, low, high)| [low, high]);
    let has_zeros = figure.y.log && points().any(|point| point.1 <= 0.0);
    let below_floor = figure.floor.filter(|_| has_zeros).map(|floor| floor / 100.0);
    let heights =
        points().map(|point| point.1).chain(single_points).chain(bands).chain(below_floor);
    let y = Scale::fit(&figure.y, heights, 0.04);
    let x = Scale::fit(&figure.x, points().map(|point| point.0), 0.015);

    let labels =
        y.ticks().iter().map(|(_, label)| text_width(label, TICK_SIZE)).fold(30.0, f64::max);
    let frame =
        Frame { left: labels + 42.0, top: 38.0, right: WIDTH - 24.0, bottom: 38.0 + PLOT_HEIGHT };
    let plot =
        Plot { frame, x: x.placed(frame.left, frame.right), y: y.placed(frame.bottom, frame.top) };
    let legend = Legend::new(figure, has_zeros, WIDTH - frame.left);
    let legend_top = frame.bottom + 52.0;

    let mut canvas = Canvas::new(WIDTH, legend_top + legend.height() + 10.0);
    canvas.layer(&[], |pen| plot.draw_axes(pen, figure))?;
    canvas.clipped(frame, |canvas| {
        canvas.layer(&[], |pen| {
            for curve in curves() {
                plot.draw_band(pen, curve)?;
            }
            Ok(())
        })?;
        for role in [Role::LowerBound, Role::Bound, Role::Curve] {
            for series in figure.series.iter().filter(|series| series.role == role) {
                let pixels = plot.pixels(series.points.iter().copied());
                Stroke::new(role, series.style).draw(canvas, &pixels)?;
            }
        }
        Ok(())
    })?;
    canvas.layer(&[], |pen| {
        for curve in curves() {
            plot.draw_marks(pen, curve)?;
        }
        Ok(())
    })?;
    legend.draw(&mut canvas, frame.left, legend_top)?;
    Ok(canvas.finish())
}

impl Plot {
    fn pixels(&self, points: impl Iterator<Item = Point>) -> Vec<Point> {
        let shown = points.filter(|&(x, _)| !self.x.cannot_show(x));
        shown.map(|(x, y)| (self.x.pixel(x), self.y.pixel(y))).collect()
    }

    fn draw_axes(&self, pen: &Pen, figure: &Figure) -> Result<(), Error> {
        let Frame { left, top, right, bottom } = self.frame;
        let floor = figure.floor.map(|floor| self.y.pixel(floor).max(top)).filter(|&y| y < bottom);
        for (value, label) in self.x.ticks() {
            let x = self.x.pixel(value);
            pen.line(&[(x, top), (x, bottom + 4.0)], GRID, 1.0)?;
            pen.text(&label, (x, bottom + 14.0), TICK_SIZE, Align::Centre)?;
        }
        for (value, label) in self.y.ticks() {
            let y = self.y.pixel(value);
            pen.line(&[(left - 4.0, y), (right, y)], GRID, 1.0)?;
            pen.text(&label, (left - 8.0, y), TICK_SIZE, Align::Right)?;
        }
        if let Some(y) = floor {
            pen.fill(&Frame { top: y, ..self.frame }.corners(), INK, 0.08)?;
            pen.text(
                "precision floor",
                (left + 6.0, (y + 9.0).min(bottom - 8.0)),
                10.0,
                Align::Left,
            )?;
        }
        pen.outline(self.frame)?;
        let middle = left.midpoint(right);
        pen.text(&fitted(&figure.title, 14.0, right - left), (middle, 20.0), 14.0, Align::Centre)?;
        pen.text(&figure.x.label, (middle, bottom + 35.0), LABEL_SIZE, Align::Centre)?;
        pen.text(&figure.y.label, (16.0, top.midpoint(bottom)), LABEL_SIZE, Align::Upright)
    }

    fn draw_band(&self, pen: &Pen, curve: &Series) -> Result<(), Error> {
        let lows = curve.band.iter().map(|&(x, low, _)| (x, low));
        let highs = curve.band.iter().rev().map(|&(x, _, high)| (x, high));
        pen.fill(&self.pixels(lows.chain(highs)), curve.style.colour, 0.15)
    }

    fn draw_marks(&self, pen: &Pen, curve: &Series) -> Result<(), Error> {
        if curve.has_markers {
            for point in self.pixels(curve.points.iter().copied()) {
                pen.dot(point, curve.style.colour, 3.5)?;
            }
        }

        let mut tips =
            self.pixels(curve.points.iter().copied().filter(|&(_, y)| self.y.cannot_show(y)));
        tips.dedup_by(|next, kept| (next.0 - kept.0).abs() < 9.0);
        for tip in tips {
            pen.fill(&zero_mark(tip), curve.style.colour, 1.0)?;
        }
        Ok(())
    }
}
