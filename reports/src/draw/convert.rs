//! Converts SVG to PNG and PDF.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::{self, fontdb};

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
pub(crate) struct Image(usvg::Tree);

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
        let (size, scale) = (self.0.size(), dpi / SVG_DPI);
        let [width, height] = [size.width(), size.height()].map(|px| (px * scale).round() as u32);
        let mut pixmap =
            Pixmap::new(width, height).ok_or_else(|| Error::drawing("the figure is empty"))?;
        // The background is opaque, so premultiplied alpha does not change the colours.
        pixmap.fill(Color::WHITE);
        raster::draw(self.0.root(), Transform::from_scale(scale, scale), &mut pixmap);

        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        let density = (dpi / METRES_PER_INCH).round() as u32;
        let unit = png::Unit::Meter;
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: density, yppu: density, unit }));
        let mut writer = encoder.write_header().map_err(Error::drawing)?;
        writer
            .write_image_data(pixmap.data())
            .and_then(|()| writer.finish())
            .map_err(Error::drawing)?;
        Ok(file)
    }
}
