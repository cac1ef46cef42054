//! Converts SVG to PNG and PDF.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, fontdb};

use super::FONT_FAMILY;
use crate::Error;

/// The number of PNG pixels for each SVG pixel, in each direction.
const DENSITY: f32 = 2.0;

static FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(dejavu::sans::regular())));
    fonts.set_sans_serif_family(FONT_FAMILY);
    Arc::new(fonts)
});

/// Returns the PNG and the PDF, in that order.
pub(crate) fn convert(svg: &str) -> Result<[Vec<u8>; 2], Error> {
    let options = usvg::Options { fontdb: Arc::clone(&FONTS), ..usvg::Options::default() };
    let tree = usvg::Tree::from_str(svg, &options).map_err(Error::drawing)?;
    let pdf = svg2pdf::to_pdf(&tree, Default::default(), svg2pdf::PageOptions { dpi: 96.0 });
    Ok([png(&tree)?, pdf.map_err(Error::drawing)?])
}

fn png(tree: &usvg::Tree) -> Result<Vec<u8>, Error> {
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|px| (px * DENSITY) as u32);
    let mut pixmap =
        Pixmap::new(width, height).ok_or_else(|| Error::drawing("the figure is empty"))?;
    resvg::render(tree, Transform::from_scale(DENSITY, DENSITY), &mut pixmap.as_mut());

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    // The background is opaque, so premultiplied alpha does not change the colours.
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header().map_err(Error::drawing)?;
    writer
        .write_image_data(pixmap.data())
        .and_then(|()| writer.finish())
        .map_err(Error::drawing)?;
    Ok(file)
}
