//! An SVG that consists of several layers, each drawn by plotters.
//!
//! plotters has integer coordinates, and supports neither dashes nor clipping. So each layer is
//! drawn at several times the final size, and the enclosing SVG elements add the dashes and the
//! clipping.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::FONT_FAMILY;
use crate::Error;
use crate::figure::Point;
use crate::palette::Rgb;

/// The number of plotters units in one pixel.
const UNITS_PER_PIXEL: f64 = 8.0;
/// plotters specifies a font size as a line height, which it assumes to be this many em.
const LINE_HEIGHT: f64 = 1.24;
const FONT_STACK: &str = "DejaVu Sans, Verdana, sans-serif";
pub(super) const INK: Rgb = [0x22, 0x22, 0x22];

/// A rectangle, in pixels.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn corners(self) -> [Point; 4] {
        let Self { left, top, right, bottom } = self;
        [(left, top), (right, top), (right, bottom), (left, bottom)]
    }
}

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and rotated to read upwards.
    Upright,
}

pub(super) struct Canvas {
    size: (u32, u32),
    layers: String,
}

/// Draws on one layer, in pixels.
pub(super) struct Pen<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self { size: (to_units(width) as u32, to_units(height) as u32), layers: String::new() }
    }

    /// Clips everything that `draw` adds to the frame. A renderer allocates a whole bitmap for each
    /// clipped region, so use few of them.
    pub fn clipped(
        &mut self,
        frame: Frame,
        draw: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Frame { left, top, right, bottom } = frame;
        let [x, y, w, h] = [left, top, right - left, bottom - top].map(to_units);
        let position = format!(r#"x="{x}" y="{y}" width="{w}" height="{h}""#);
        self.layers += &format!("<svg {position} viewBox=\"{x} {y} {w} {h}\">");
        draw(self)?;
        self.layers += "</svg>\n";
        Ok(())
    }

    /// Adds a layer whose lines have this dash pattern.
    pub fn layer(
        &mut self,
        dash: &[u32],
        draw: impl FnOnce(&Pen) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut drawing = String::new();
        let pen = Pen(SVGBackend::with_string(&mut drawing, self.size).into_drawing_area());
        draw(&pen)?;
        pen.0.present().map_err(Error::drawing)?;
        drop(pen);
        let inside = drawing.split_once('>').map_or("", |(_, rest)| rest).trim_end();
        let mut layer = inside.trim_end_matches("</svg>").to_owned();
        if !dash.is_empty() {
            let lengths: Vec<_> =
                dash.iter().map(|&length| to_units(length.into()).to_string()).collect();
            layer = format!("<g stroke-dasharray=\"{}\">{layer}</g>\n", lengths.join(" "));
        }
        self.layers.push_str(&layer);
        Ok(())
    }

    pub fn finish(self) -> String {
        let (w, h) = self.size;
        let (width, height) = (f64::from(w) / UNITS_PER_PIXEL, f64::from(h) / UNITS_PER_PIXEL);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {w} {h}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{w}\" height=\"{h}\" fill=\"#ffffff\"/>{}</svg>\n",
            self.layers
        )
    }
}

impl Pen<'_> {
    pub fn line(&self, points: &[Point], [r, g, b]: Rgb, width: f64) -> Result<(), Error> {
        let style = RGBColor(r, g, b).stroke_width(to_units(width) as u32);
        self.0.draw(&PathElement::new(path(points), style)).map_err(Error::drawing)
    }

    pub fn fill(&self, corners: &[Point], [r, g, b]: Rgb, opacity: f64) -> Result<(), Error> {
        let style = RGBColor(r, g, b).mix(opacity).filled();
        self.0.draw(&Polygon::new(path(corners), style)).map_err(Error::drawing)
    }

    pub fn outline(&self, frame: Frame) -> Result<(), Error> {
        let [a, b, c, d] = frame.corners();
        self.line(&[a, b, c, d, a], [0x88; 3], 1.0)
    }

    pub fn dot(&self, (x, y): Point, [r, g, b]: Rgb, radius: f64) -> Result<(), Error> {
        let dot =
            Circle::new((to_units(x), to_units(y)), to_units(radius), RGBColor(r, g, b).filled());
        self.0.draw(&dot).map_err(Error::drawing)
    }

    /// Writes text that is vertically centred on `at`.
    pub fn text(&self, text: &str, at: Point, size: f64, align: Align) -> Result<(), Error> {
        let (anchor, turn) = match align {
            Align::Left => (HPos::Left, FontTransform::None),
            Align::Centre => (HPos::Center, FontTransform::None),
            Align::Right => (HPos::Right, FontTransform::None),
            Align::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        let font = (FONT_STACK, size * UNITS_PER_PIXEL * LINE_HEIGHT).into_font().transform(turn);
        let ink = RGBColor(INK[0], INK[1], INK[2]);
        let style = font.color(&ink).pos(Pos::new(anchor, VPos::Center));
        self.0
            .draw_text(&printable(text), &style, (to_units(at.0), to_units(at.1)))
            .map_err(Error::drawing)
    }
}

/// Returns the width of a text, in pixels.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        // If the font cannot be registered, the width is estimated below.
        let _ =
            plotters::style::register_font(FONT_FAMILY, FontStyle::Normal, dejavu::sans::regular());
    });
    let measured =
        (FONT_FAMILY, size * UNITS_PER_PIXEL * LINE_HEIGHT).into_font().box_size(&printable(text));
    measured.map_or(0.65 * size * text.chars().count() as f64, |(width, _)| {
        f64::from(width) / UNITS_PER_PIXEL
    })
}

/// Returns the text, with its middle replaced by an ellipsis if it is wider than `max_width`.
pub(super) fn fitted(text: &str, size: f64, max_width: f64) -> String {
    let characters: Vec<char> = text.chars().collect();
    let cut = |kept: usize| -> String {
        let (head, tail) =
            (&characters[..kept / 3], &characters[characters.len() - kept + kept / 3..]);
        head.iter().chain(&['…']).chain(tail).collect()
    };
    if characters.len() < 500 && text_width(text, size) <= max_width {
        return text.to_owned();
    }
    let lengths: Vec<usize> = (0..characters.len().min(500)).collect();
    cut(lengths
        .partition_point(|&kept| text_width(&cut(kept), size) <= max_width)
        .saturating_sub(1))
}

/// Replaces control characters with spaces, because XML does not allow them even when escaped.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
}

fn path(points: &[Point]) -> Vec<(i32, i32)> {
    let mut path: Vec<_> = points.iter().map(|&(x, y)| (to_units(x), to_units(y))).collect();
    path.dedup();
    path
}

fn to_units(pixels: f64) -> i32 {
    (pixels.clamp(-1e4, 1e4) * UNITS_PER_PIXEL).round() as i32
}
