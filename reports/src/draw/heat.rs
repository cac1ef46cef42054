//! Draws lower triangular matrices as heat maps, side by side and with one colour scale.

use bench_host_text::number;

use super::canvas::{Align, Canvas, Frame, Pen, fitted};
use crate::Error;
use crate::palette::Rgb;

const SIDE: f64 = 280.0;
const MARGIN: f64 = 56.0;
const TOP: f64 = 58.0;
const KEY_WIDTH: f64 = 84.0;
const KEY_STEPS: u32 = 70;
/// The colours of the most negative entry, of zero and of the most positive one.
const RAMP: [Rgb; 3] = [[0xB3, 0x3C, 0x00], [0xF4, 0xF4, 0xF4], [0x00, 0x3F, 0x7F]];

/// Returns the heat maps as SVG. Each map is given as a caption and the rows of a square matrix.
pub(crate) fn heat_maps(title: &str, maps: &[(&str, &[Vec<f64>])]) -> Result<String, Error> {
    let entries = || maps.iter().flat_map(|(_, rows)| rows.iter().flatten()).copied();
    let (low, high) = (entries().fold(0.0, f64::min), entries().fold(0.0, f64::max));
    let frame = |index: usize| {
        let left = MARGIN + index as f64 * (SIDE + MARGIN);
        Frame { left, top: TOP, right: left + SIDE, bottom: TOP + SIDE }
    };
    let (key, largest) = (frame(maps.len()).left - MARGIN + 20.0, high.max(-low));

    let mut canvas = Canvas::new(key + KEY_WIDTH, TOP + SIDE + 48.0);
    canvas.layer(&[], |pen| {
        let width = key + KEY_WIDTH;
        pen.text(&fitted(title, 14.0, width - 20.0), (width / 2.0, 18.0), 14.0, Align::Centre)?;
        for (index, (caption, rows)) in maps.iter().enumerate() {
            draw_map(pen, frame(index), caption, rows, largest)?;
        }

        let height = |value: f64| TOP + SIDE * (high - value) / (high - low);
        for step in 0..KEY_STEPS {
            let value = high - (high - low) * f64::from(step) / f64::from(KEY_STEPS);
            let band =
                Frame { left: key, top: height(value), right: key + 14.0, bottom: TOP + SIDE };
            pen.fill(&band.corners(), colour(value / largest), 1.0)?;
        }
        for value in [low, low.midpoint(high), high] {
            let label = number(value, 3).replace('-', "−");
            pen.text(&label, (key + 20.0, height(value)), 12.0, Align::Left)?;
        }
        Ok(())
    })?;
    Ok(canvas.finish())
}

fn draw_map(
    pen: &Pen,
    frame: Frame,
    caption: &str,
    rows: &[Vec<f64>],
    largest: f64,
) -> Result<(), Error> {
    let (size, Frame { left, top, right, bottom }) = (SIDE / rows.len() as f64, frame);
    for (i, row) in rows.iter().enumerate() {
        let offset = i as f64 * size;
        for (j, value) in row[..=i].iter().enumerate() {
            // Each square extends under its neighbours, so that no gap is visible between them.
            let (left, top) = (left + j as f64 * size, top + offset);
            let right = left + size + if j < i { 1.0 } else { 0.0 };
            let square = Frame { left, top, right, bottom: (top + size + 1.0).min(bottom) };
            pen.fill(&square.corners(), colour(value / largest), 1.0)?;
        }
        if i % [1, 2, 5, 10].into_iter().find(|every| rows.len() <= 10 * every).unwrap_or(20) == 0 {
            let (label, middle) = (i.to_string(), offset + size / 2.0);
            pen.text(&label, (left - 6.0, top + middle), 12.0, Align::Right)?;
            pen.text(&label, (left + middle, bottom + 13.0), 12.0, Align::Centre)?;
        }
    }
    pen.outline(frame)?;
    pen.text(caption, (left.midpoint(right), top - 13.0), 13.0, Align::Centre)?;
    pen.text("gradient j", (left.midpoint(right), bottom + 33.0), 13.0, Align::Centre)?;
    pen.text("step i", (left - 36.0, top.midpoint(bottom)), 13.0, Align::Upright)
}

/// Returns the colour for a value from -1 to 1.
fn colour(fraction: f64) -> Rgb {
    let (zero, end) = (RAMP[1], if fraction < 0.0 { RAMP[0] } else { RAMP[2] });
    let mix =
        |from: u8, to: u8| f64::from(from) + fraction.abs() * (f64::from(to) - f64::from(from));
    [0, 1, 2].map(|channel| mix(zero[channel], end[channel]).round() as u8)
}
