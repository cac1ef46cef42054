//! Draws a parsed SVG on a bitmap, with Vello. That takes about half the time of resvg.
//!
//! It supports what a [`Canvas`](super::canvas::Canvas) writes: paths and text in plain colours,
//! dashes, round joins, opacity, and clipping to a rectangle.

use usvg::tiny_skia_path::{self, PathSegment};
use usvg::{Group, Node, Opacity, Paint, Transform, Tree};
use vello_cpu::color::AlphaColor;
use vello_cpu::kurbo::{Affine, BezPath, Cap, Join, Point, Rect, Stroke};
use vello_cpu::{Pixmap, RenderContext, Resources};

use crate::Error;

/// Draws the image at `scale` times its size. The bitmap is resized, and all its pixels are replaced.
pub(super) fn draw(tree: &Tree, scale: f32, pixmap: &mut Pixmap) -> Result<(), Error> {
    let (width, height) =
        (pixels(tree.size().width() * scale)?, pixels(tree.size().height() * scale)?);
    let mut context = RenderContext::new(width, height);

    // The image's own background may end within the last row or column of pixels.
    context.set_paint(AlphaColor::from_rgb8(0xFF, 0xFF, 0xFF));
    context.fill_rect(&Rect::new(0.0, 0.0, width.into(), height.into()));
    draw_group(&mut context, tree.root(), Affine::scale(scale.into()));
    context.flush();

    pixmap.resize(width, height);
    context.render(pixmap, &mut Resources::new());
    Ok(())
}

fn pixels(length: f32) -> Result<u16, Error> {
    // Vello rounds a size up to whole tiles, in 16 bits.
    const MAX_PIXELS: f32 = 65_000.0;
    if !(1.0..=MAX_PIXELS).contains(&length.round()) {
        return Err(Error::drawing(format!(
            "a side of the PNG would have {length:.0} pixels, but must have from 1 to {MAX_PIXELS}"
        )));
    }
    Ok(length.round() as u16)
}

fn draw_group(context: &mut RenderContext, group: &Group, outer: Affine) {
    let transform = outer * affine(group.transform());
    let frame =
        group.clip_path().and_then(|clip| clip.root().children().first()).map(Node::bounding_box);
    if let Some(frame) = frame {
        let [x0, y0, x1, y1] =
            [frame.left(), frame.top(), frame.right(), frame.bottom()].map(f64::from);
        context.set_transform(transform);
        context.push_clip_rect(&Rect::new(x0, y0, x1, y1));
    }
    let is_translucent = group.opacity() != Opacity::ONE;
    if is_translucent {
        context.push_opacity_layer(group.opacity().get());
    }

    for node in group.children() {
        match node {
            Node::Group(inner) => draw_group(context, inner, transform),
            Node::Text(text) => draw_group(context, text.flattened(), transform),
            Node::Path(path) => draw_path(context, path, transform),
            Node::Image(_) => {}
        }
    }

    if is_translucent {
        context.pop_layer();
    }
    if frame.is_some() {
        context.pop_clip();
    }
}

fn draw_path(context: &mut RenderContext, path: &usvg::Path, transform: Affine) {
    let outline = outline(path.data());
    context.set_transform(transform);
    if let Some(fill) = path.fill() {
        set_paint(context, fill.paint(), fill.opacity());
        context.fill_path(&outline);
    }
    if let Some(stroke) = path.stroke() {
        let dashes = stroke.dasharray().unwrap_or_default().iter().map(|&length| f64::from(length));
        let style =
            Stroke::new(stroke.width().get().into()).with_caps(Cap::Butt).with_join(Join::Round);
        set_paint(context, stroke.paint(), stroke.opacity());
        context.set_stroke(style.with_dashes(0.0, dashes));
        context.stroke_path(&outline);
    }
}

fn set_paint(context: &mut RenderContext, paint: &Paint, opacity: Opacity) {
    if let Paint::Color(usvg::Color { red, green, blue }) = *paint {
        context.set_paint(AlphaColor::from_rgb8(red, green, blue).with_alpha(opacity.get()));
    }
}

fn outline(path: &tiny_skia_path::Path) -> BezPath {
    let point = |point: tiny_skia_path::Point| Point::new(point.x.into(), point.y.into());
    let mut outline = BezPath::with_capacity(path.len());
    for segment in path.segments() {
        match segment {
            PathSegment::MoveTo(to) => outline.move_to(point(to)),
            PathSegment::LineTo(to) => outline.line_to(point(to)),
            PathSegment::QuadTo(a, to) => outline.quad_to(point(a), point(to)),
            PathSegment::CubicTo(a, b, to) => outline.curve_to(point(a), point(b), point(to)),
            PathSegment::Close => outline.close_path(),
        }
    }
    outline
}

fn affine(Transform { sx, ky, kx, sy, tx, ty }: Transform) -> Affine {
    Affine::new([sx, ky, kx, sy, tx, ty].map(f64::from))
}

#[cfg(test)]
mod tests {
    use super::super::canvas::{Align, BLACK, Canvas, Frame, PlacedText};
    use super::super::convert::Image;
    use super::super::format::{Format, Unit};
    use super::*;

    /// Returns an image with each kind of shape that the figures have.
    fn sample(unit: Unit) -> Tree {
        let mut canvas = Canvas::new(200.0, 120.0, unit);
        let zigzag: Vec<_> =
            (0..40).map(|k| (f64::from(5 * k), f64::from(20 + 37 * k % 50))).collect();
        for (left, dash) in [(10.0, &[][..]), (110.0, &[6.0, 3.0])] {
            let frame = Frame { left, top: 25.0, right: left + 80.0, bottom: 60.0 };
            let curves = |canvas: &mut Canvas| {
                canvas.layer(&[], |pen| pen.fill(&zigzag, [0, 90, 200], 0.4))?;
                canvas.layer(dash, |pen| pen.line(&zigzag, [200, 40, 0], 2.0))
            };
            canvas.clipped(frame, curves).unwrap();
            canvas.layer(&[], |pen| pen.outline(&frame.corners(), BLACK, 1.0)).unwrap();
        }
        canvas.layer(&[], |pen| pen.dot((150.0, 90.0), [0, 150, 0], 9.0)).unwrap();
        canvas.layer(&[], |pen| pen.line(&[(20.0, 8.0), (180.0, 8.0)], BLACK, 6.0)).unwrap();
        canvas.text(&PlacedText::new("gap 0.08", (80.0, 90.0), Align::Centre), Format::SCREEN.font);
        canvas.text(&PlacedText::new("step", (20.0, 90.0), Align::Upright), Format::SCREEN.font);
        Image::parse(&canvas.finish()).unwrap().0
    }

    #[test]
    fn the_bitmap_matches_that_of_resvg() {
        // resvg has only four samples in each direction of a pixel. It therefore draws at a larger
        // size here, and its pixels are averaged.
        const FINER: usize = 8;
        let mut ours = Pixmap::new(0, 0);
        draw(&sample(Unit::Pixel), 3.0, &mut ours).unwrap();
        for (unit, scale) in [(Unit::Pixel, 2.0), (Unit::Point, 1.5)] {
            let tree = sample(unit);
            draw(&tree, scale, &mut ours).unwrap();
            assert_eq!((ours.width(), ours.height()), (400, 240));

            let mut fine =
                resvg::tiny_skia::Pixmap::new(400 * FINER as u32, 240 * FINER as u32).unwrap();
            let fine_scale = scale * FINER as f32;
            resvg::render(&tree, Transform::from_scale(fine_scale, fine_scale), &mut fine.as_mut());
            let mut expected = vec![0.0; 400 * 240 * 4];
            for (at, &byte) in fine.data().iter().enumerate() {
                let (x, y) = (at / 4 % (400 * FINER) / FINER, at / 4 / (400 * FINER) / FINER);
                expected[(y * 400 + x) * 4 + at % 4] += f64::from(byte) / (FINER * FINER) as f64;
            }

            let pairs = ours.data_as_u8_slice().iter().zip(expected);
            let errors: Vec<_> =
                pairs.map(|(&ours, expected)| (f64::from(ours) - expected).abs()).collect();
            let mean = errors.iter().sum::<f64>() / errors.len() as f64;
            let largest = errors.iter().copied().fold(0.0, f64::max);
            assert!(mean < 0.25 && largest < 96.0, "{unit:?}: {mean}, {largest}");
        }
    }

    #[test]
    fn the_widest_bitmap_is_drawn_and_a_wider_one_is_refused() {
        let tree = Image::parse(&Canvas::new(65_000.0, 4.0, Unit::Pixel).finish()).unwrap().0;
        let mut pixmap = Pixmap::new(0, 0);
        draw(&tree, 1.0, &mut pixmap).unwrap();
        assert!(pixmap.data_as_u8_slice() == vec![0xFF; 65_000 * 4 * 4]);
        assert!(draw(&tree, 2.0, &mut pixmap).unwrap_err().to_string().contains("130000 pixels"));
    }
}
