//! Converts SVG to PNG and PDF.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

use usvg::fontdb;
use vello_cpu::Pixmap;

use super::font::font_files;
use super::raster;
use crate::Error;

/// The number of CSS pixels in an inch.
const SVG_DPI: f32 = 96.0;
const METRES_PER_INCH: f32 = 0.0254;

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    for file in font_files() {
        fonts.load_font_source(fontdb::Source::Binary(Arc::new(file)));
    }
    Arc::new(fonts)
});

/// A parsed SVG.
pub(crate) struct Image(pub(super) usvg::Tree);

impl Image {
    pub fn parse(svg: &str) -> Result<Self, Error> {
        let options = usvg::Options { fontdb: Arc::clone(&FONTS), ..usvg::Options::default() };
        usvg::Tree::from_str(svg, &options).map(Self).map_err(Error::drawing)
    }

    pub fn pdf(&self) -> Result<Vec<u8>, Error> {
        let page = svg2pdf::PageOptions { dpi: SVG_DPI };
        svg2pdf::to_pdf(&self.0, Default::default(), page).map_err(Error::drawing)
    }

    /// Returns a PNG that records its resolution, so that LaTeX includes it at its true size.
    pub fn png(&self, dpi: f32) -> Result<Vec<u8>, Error> {
        thread_local!(static BITMAP: RefCell<Pixmap> = RefCell::new(Pixmap::new(0, 0)));
        BITMAP.with_borrow_mut(|pixmap| {
            raster::draw(&self.0, dpi / SVG_DPI, pixmap)?;
            encode_png(pixmap, dpi).map_err(Error::drawing)
        })
    }
}

/// Encodes a bitmap. It must be opaque, so that premultiplied alpha does not change its colours.
fn encode_png(pixmap: &Pixmap, dpi: f32) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, pixmap.width().into(), pixmap.height().into());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    // Choosing a filter for each row takes 60% longer, and saves only 3% of the size.
    encoder.set_filter(png::Filter::Paeth);
    let density = (dpi / METRES_PER_INCH).round() as u32;
    let unit = png::Unit::Meter;
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: density, yppu: density, unit }));

    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixmap.data_as_u8_slice())?;
    writer.finish()?;
    Ok(file)
}
