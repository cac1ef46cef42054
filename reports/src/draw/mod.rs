//! Draws figures. plotters draws the SVG. The PNG and the PDF are converted from the SVG, because
//! the bitmap backend of plotters has no anti-aliasing for thick lines.

mod canvas;
mod chart;
mod convert;
mod heat;
mod legend;
mod scale;
mod stroke;

pub(crate) use chart::svg;
pub(crate) use convert::convert;
pub(crate) use heat::heat_maps;

const FONT_FAMILY: &str = "DejaVu Sans";
