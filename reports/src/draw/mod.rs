//! Draws figures. [`Layout`] places everything on the page, and is written as SVG or as pgfplots.
//!
//! plotters draws the shapes of the SVG. The PNG and the PDF are converted from the SVG, because the
//! bitmap backend of plotters has no anti-aliasing for thick lines.

mod canvas;
mod convert;
mod font;
mod format;
mod heat;
mod layout;
mod legend;
mod path;
mod pgfplots;
mod raster;
mod scale;
mod stroke;
mod svg;
mod trace;

pub(crate) use convert::Image;
pub(crate) use font::{Family, Font};
pub(crate) use format::{Format, Unit};
pub(crate) use heat::heat_maps;
pub(crate) use layout::Layout;
pub(crate) use pgfplots::pgfplots;
pub(crate) use svg::svg;
