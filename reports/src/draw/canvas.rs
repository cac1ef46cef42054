//! An SVG that consists of several layers. plotters draws the shapes of each.
//!
//! plotters has integer coordinates, and supports neither dashes, clipping nor text in several
//! styles. So each layer is drawn at several times the final size, and this module adds the rest.

use std::fmt::Write;

use minijinja::HtmlEscape;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::font::Font;
use super::format::Unit;
use crate::Error;
use crate::figure::Point;
use crate::palette::Rgb;
use crate::text::{Glyph, Text};

/// The number of plotters units in one unit of the image.
const SUBDIVISIONS: f64 = 20.0;
pub(super) const BLACK: Rgb = [0; 3];

/// A rectangle. The y coordinate increases downwards.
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

    pub fn grown(self, by: f64) -> Self {
        let Self { left, top, right, bottom } = self;
        Self { left: left - by, top: top - by, right: right + by, bottom: bottom + by }
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.left..=self.right).contains(&x) && (self.top..=self.bottom).contains(&y)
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

/// A line of text, whose digits are vertically centred on `at`.
pub(super) struct PlacedText {
    pub text: Text,
    pub at: Point,
    pub align: Align,
}

impl PlacedText {
    pub fn new(text: impl Into<Text>, at: Point, align: Align) -> Self {
        Self { text: text.into(), at, align }
    }

    /// Returns the point of the baseline that the text is aligned to.
    pub fn anchor(&self, font: Font) -> Point {
        let ((x, y), drop) = (self.at, 0.33 * font.size);
        if matches!(self.align, Align::Upright) { (x + drop, y) } else { (x, y + drop) }
    }
}

pub(super) struct Canvas {
    size: Point,
    unit: Unit,
    content: String,
}

/// Draws on one layer.
pub(super) struct Pen<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas {
    pub fn new(width: f64, height: f64, unit: Unit) -> Self {
        Self { size: (width, height), unit, content: String::new() }
    }

    /// Clips everything that `draw` adds to the frame. A renderer may allocate a whole bitmap for each
    /// clipped region, so use few of them.
    pub fn clipped(
        &mut self,
        frame: Frame,
        draw: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Frame { left, top, right, bottom } = frame;
        let [x, y, w, h] = [left, top, right - left, bottom - top].map(rounded);
        let position = format!(r#"x="{x}" y="{y}" width="{w}" height="{h}""#);
        self.content += &format!("<svg {position} viewBox=\"{x} {y} {w} {h}\">");
        draw(self)?;
        self.content += "</svg>\n";
        Ok(())
    }

    /// Adds a layer whose lines have this dash pattern.
    pub fn layer(
        &mut self,
        dash: &[f64],
        draw: impl FnOnce(&Pen) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut drawing, (width, height)) = (String::new(), self.size);
        let size = (to_units(width) as u32, to_units(height) as u32);
        let pen = Pen(SVGBackend::with_string(&mut drawing, size).into_drawing_area());
        draw(&pen)?;
        pen.0.present().map_err(Error::drawing)?;
        drop(pen);

        let inside = drawing.split_once('>').map_or("", |(_, rest)| rest).trim_end();
        self.content += &format!("<g transform=\"scale({})\"", SUBDIVISIONS.recip());
        if !dash.is_empty() {
            let lengths: Vec<_> = dash.iter().map(|&length| to_units(length).to_string()).collect();
            self.content += &format!(" stroke-dasharray=\"{}\"", lengths.join(" "));
        }
        self.content += &format!(">{}</g>\n", inside.trim_end_matches("</svg>"));
        Ok(())
    }

    pub fn text(&mut self, placed: &PlacedText, font: Font) {
        let [x, y] = <[f64; 2]>::from(placed.anchor(font)).map(rounded);
        let (anchor, share_on_left) = match placed.align {
            Align::Left => ("start", 0.0),
            Align::Centre | Align::Upright => ("middle", 0.5),
            Align::Right => ("end", 1.0),
        };
        let is_upright = matches!(placed.align, Align::Upright);
        let turn = is_upright.then(|| format!(" transform=\"rotate(-90 {x} {y})\""));

        let glyphs = placed.text.glyphs();
        let is_uniform = |glyph: &Glyph| span_style(*glyph, font).is_empty();
        let (anchor, content) = if glyphs.iter().all(is_uniform) {
            (anchor, escaped(&glyphs))
        } else {
            let left = x - share_on_left * font.width(&placed.text);
            ("start", spans(&glyphs, (left, y), font))
        };
        let _ = writeln!(
            self.content,
            "<text x=\"{x}\" y=\"{y}\" font-family=\"{}\" font-size=\"{}\" \
             text-anchor=\"{anchor}\"{} xml:space=\"preserve\">{content}</text>",
            font.family.css(),
            font.size,
            turn.unwrap_or_default()
        );
    }

    pub fn finish(self) -> String {
        let [w, h] = <[f64; 2]>::from(self.size).map(rounded);
        let unit = if self.unit == Unit::Point { "pt" } else { "" };
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{w}{unit}\" height=\"{h}{unit}\" \
             viewBox=\"0 0 {w} {h}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{w}\" height=\"{h}\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.content
        )
    }
}

/// Returns a `tspan` for each run of glyphs in one style.
///
/// Each has an absolute position. Otherwise usvg shapes the whole text in every font and merges the
/// results, which loses glyphs or panics if there is an accent or a ligature.
fn spans(glyphs: &[Glyph], (left, baseline): Point, font: Font) -> String {
    let (mut content, mut x, mut first) = (String::new(), left, 0);
    while first < glyphs.len() {
        let style = span_style(glyphs[first], font);
        let continues = |&index: &usize| {
            glyphs[index].rise == glyphs[first].rise
                && span_style(glyphs[index], font) == style
                && font.shift(glyphs, index) == 0.0
        };
        let end = (first + 1..glyphs.len()).find(|index| !continues(index)).unwrap_or(glyphs.len());

        x += font.shift(glyphs, first);
        let (run, y) = (&glyphs[first..end], baseline - glyphs[first].rise * font.size);
        let position = format!("x=\"{}\" y=\"{}\"", rounded(x), rounded(y));
        content += &format!("<tspan {position}{style}>{}</tspan>", escaped(run));
        x += run.iter().map(|&glyph| font.advance(glyph)).sum::<f64>();
        first = end;
    }
    content
}

/// Returns the attributes in which a glyph differs from plain text.
fn span_style(glyph: Glyph, font: Font) -> String {
    let mut attributes = String::new();
    if let Some(other) = font.family.find(glyph).filter(|&family| family != font.family) {
        attributes += &format!(" font-family=\"{}\"", other.css());
    }
    if glyph.is_italic {
        attributes += " font-style=\"italic\"";
    }
    if glyph.scale != 1.0 {
        attributes += &format!(" font-size=\"{}\"", rounded(glyph.scale * font.size));
    }
    attributes
}

fn escaped(glyphs: &[Glyph]) -> String {
    let characters: String = glyphs.iter().map(|glyph| glyph.character).collect();
    HtmlEscape(&characters).to_string().replace("&#x2f;", "/")
}

impl Pen<'_> {
    pub fn line(&self, points: &[Point], [r, g, b]: Rgb, width: f64) -> Result<(), Error> {
        let style = RGBColor(r, g, b).stroke_width(to_units(width) as u32);
        self.0.draw(&PathElement::new(path(points), style)).map_err(Error::drawing)
    }

    /// Draws the outline of a polygon.
    pub fn outline(&self, corners: &[Point], colour: Rgb, width: f64) -> Result<(), Error> {
        self.line(&[corners, &corners[..2]].concat(), colour, width)
    }

    pub fn fill(&self, corners: &[Point], [r, g, b]: Rgb, opacity: f64) -> Result<(), Error> {
        let style = RGBColor(r, g, b).mix(opacity).filled();
        self.0.draw(&Polygon::new(path(corners), style)).map_err(Error::drawing)
    }

    pub fn dot(&self, (x, y): Point, [r, g, b]: Rgb, radius: f64) -> Result<(), Error> {
        let dot =
            Circle::new((to_units(x), to_units(y)), to_units(radius), RGBColor(r, g, b).filled());
        self.0.draw(&dot).map_err(Error::drawing)
    }
}

fn path(points: &[Point]) -> Vec<(i32, i32)> {
    let mut path: Vec<_> = points.iter().map(|&(x, y)| (to_units(x), to_units(y))).collect();
    path.dedup();
    path
}

fn to_units(length: f64) -> i32 {
    (length * SUBDIVISIONS).round() as i32
}

/// Rounds a length to the precision that is written to a file.
pub(super) fn rounded(length: f64) -> f64 {
    (length * 1e3).round() / 1e3
}
