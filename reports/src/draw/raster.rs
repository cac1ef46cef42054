//! Draws a parsed SVG on a bitmap.
//!
//! resvg clips a group by drawing it on a second bitmap, masking that with a third, and blending the
//! result, which takes longer than all the drawing. Our groups are clipped only to the frame of a
//! panel. So such a group is drawn directly, and the pixels around the frame are then put back.

use std::ops::Range;

use resvg::tiny_skia::{BYTES_PER_PIXEL, Pixmap, Rect, Transform};
use resvg::usvg::{Group, Node};

/// Draws the children of a group. Each line must be in a group, as the layers of a canvas are, because
/// resvg does not draw a single node that has no area.
pub(super) fn draw(parent: &Group, transform: Transform, pixmap: &mut Pixmap) {
    for node in parent.children() {
        if let Node::Group(group) = node
            && has_clipping(group)
        {
            let transform = transform.pre_concat(group.transform());
            let frame = group.clip_path().and_then(|clip| clip.root().children().first());
            match frame.and_then(|frame| frame.bounding_box().transform(transform)) {
                Some(frame) => draw_within(frame, group, transform, pixmap),
                None => draw(group, transform, pixmap),
            }
        } else if let Some(bounds) = node.abs_layer_bounding_box() {
            // resvg moves the corner of the node to the origin.
            let in_place = transform.pre_translate(bounds.x(), bounds.y());
            resvg::render_node(node, in_place, &mut pixmap.as_mut());
        }
    }
}

fn has_clipping(group: &Group) -> bool {
    let is_clipped = |node: &Node| matches!(node, Node::Group(inner) if has_clipping(inner));
    group.clip_path().is_some() || group.children().iter().any(is_clipped)
}

fn draw_within(frame: Rect, group: &Group, transform: Transform, pixmap: &mut Pixmap) {
    let outside = bytes_outside(frame, pixmap);
    let saved: Vec<_> = outside.iter().map(|range| pixmap.data()[range.clone()].to_vec()).collect();
    draw(group, transform, pixmap);
    for (range, bytes) in outside.into_iter().zip(saved) {
        pixmap.data_mut()[range].copy_from_slice(&bytes);
    }
}

/// Returns the parts of the bitmap's data that are outside the frame. Its edges are rounded to whole
/// pixels, which the panel's outline covers.
fn bytes_outside(frame: Rect, pixmap: &Pixmap) -> Vec<Range<usize>> {
    let (width, height) = (pixmap.width() as usize, pixmap.height() as usize);
    let [left, right] = [frame.left(), frame.right()].map(|x| (x.round() as usize).min(width));
    let [top, bottom] = [frame.top(), frame.bottom()].map(|y| (y.round() as usize).min(height));
    let offset = |x: usize, y: usize| (y * width + x) * BYTES_PER_PIXEL;

    let (mut ranges, mut start) = (Vec::new(), 0);
    for y in top..bottom {
        ranges.push(start..offset(left, y));
        start = offset(right, y);
    }
    ranges.push(start..offset(0, height));
    ranges
}

#[cfg(test)]
mod tests {
    use resvg::usvg::{Options, Tree};

    use super::super::canvas::{BLACK, Canvas, Frame};
    use super::super::format::Unit;
    use super::*;

    #[test]
    fn the_bitmap_equals_that_of_resvg() {
        for (unit, scale) in [(Unit::Pixel, 2.0), (Unit::Point, 1.5)] {
            let mut canvas = Canvas::new(100.0, 60.0, unit);
            let line = |canvas: &mut Canvas, from, to| {
                canvas.layer(&[], |pen| pen.line(&[from, to], BLACK, 2.0))
            };
            line(&mut canvas, (0.0, 5.0), (100.0, 5.0)).unwrap();
            for left in [10.0, 60.0] {
                let frame = Frame { left, top: 10.0, right: left + 30.0, bottom: 50.0 };
                let curves = |canvas: &mut Canvas| {
                    line(canvas, (0.0, 30.0), (100.0, 30.0))?;
                    line(canvas, (left + 8.0, 0.0), (left + 8.0, 60.0))
                };
                canvas.clipped(frame, curves).unwrap();
            }
            let tree = Tree::from_str(&canvas.finish(), &Options::default()).unwrap();

            let [mut ours, mut expected] = [(); 2].map(|()| Pixmap::new(200, 120).unwrap());
            let transform = Transform::from_scale(scale, scale);
            draw(tree.root(), transform, &mut ours);
            resvg::render(&tree, transform, &mut expected.as_mut());
            assert_eq!(expected.pixel(40, 60).unwrap().red(), 0);
            assert!(ours == expected, "{unit:?}");
        }
    }
}
