//! Figures to pictures. plotters draws the SVG, and the PNG and the PDF are made from it, since
//! plotters' own bitmaps have no anti-aliasing for thick lines.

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
