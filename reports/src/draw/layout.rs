//! Places a grid of panels and their legend on a page of a given width.
//!
//! Constants that are lengths are multiples of the font size.

use super::canvas::{Align, Frame, PlacedText};
use super::font::Font;
use super::format::Format;
use super::legend::Legend;
use super::scale::{Scale, Tick};
use super::trace::{PlotArea, Trace, thin_all};
use crate::Error;
use crate::figure::{Axis, Figure, Point, Role};
use crate::text::Text;

const LINE_HEIGHT: f64 = 1.3;
/// The distance from an axis to the middle of its x tick labels, and to the end of its y ones.
const X_TICK_OFFSET: f64 = 1.0;
const Y_TICK_OFFSET: f64 = 0.45;
/// The space at the edge of the page, and between two rows or two columns.
const EDGE: f64 = 0.15;
const GAP: f64 = 0.6;
/// The number of columns is chosen so that each is at least this wide.
const COLUMN_WIDTH: f64 = 14.0;
/// The typical width of a column's tick labels and axis label.
const TYPICAL_MARGIN: f64 = 4.0;
/// The default height of a plot area is this fraction of its width, within these limits.
const ASPECT: f64 = 0.68;
const DEFAULT_HEIGHTS: (f64, f64) = (7.5, 27.0);
/// A plot area with a shorter side is not readable.
const MIN_SIDE: f64 = 3.0;
const MAX_TITLE_LINES: usize = 3;
/// The panels share their y axis if each would use at least this fraction of it.
const SHARED_RANGE: f64 = 0.7;

pub(crate) struct Layout {
    pub(super) format: Format,
    pub(super) height: f64,
    pub(super) panels: Vec<Panel>,
    /// The titles and the labels of the axes.
    pub(super) texts: Vec<PlacedText>,
    pub(super) legend: Legend,
}

pub(super) struct Panel {
    pub title: Text,
    pub area: PlotArea,
    pub x_ticks: Vec<Tick>,
    /// Their labels are empty if the panel to the left has the same axis.
    pub y_ticks: Vec<Tick>,
    /// The part of the area that is below the precision floor.
    pub floor: Option<Frame>,
    pub traces: Vec<Trace>,
}

/// A figure whose place in the grid is known, but not its position.
struct GridCell<'a> {
    figure: &'a Figure,
    x: Scale,
    y: Scale,
    title: Vec<Text>,
    has_x_label: bool,
    has_y_label: bool,
}

impl Layout {
    /// Lays out at least one figure. Fails if the format leaves no room for the curves.
    pub fn new(figures: &[&Figure], format: Format) -> Result<Self, Error> {
        let (font, em) = (format.font, format.font.size);
        let columns = column_count(figures.len(), format);
        let column_width = format.width / columns as f64;
        let cells = grid_cells(figures, columns, column_width - 2.0 * em, font);
        let mut legend = Legend::new(figures, format.width, font);

        let row_margins: Vec<_> = cells.chunks(columns).map(|row| row_margins(row, em)).collect();
        let fixed_height = row_margins.iter().map(|(above, below)| above + below).sum::<f64>()
            + legend.height
            + EDGE * em;
        let area_height = match format.height {
            Some(height) => (height - fixed_height) / row_margins.len() as f64,
            None => (ASPECT * (column_width - TYPICAL_MARGIN * em))
                .clamp(DEFAULT_HEIGHTS.0 * em, DEFAULT_HEIGHTS.1 * em),
        };

        let y_ticks = y_ticks(&cells, columns, area_height, em);
        let (x_ticks, column_margins, area_width) =
            arrange_columns(&cells, &y_ticks, columns, format);
        if area_width.min(area_height) < MIN_SIDE * em {
            return Err(Error::TooSmall {
                panels: figures.len(),
                is_too_narrow: area_width < MIN_SIDE * em,
            });
        }

        let (mut panels, mut texts) = (Vec::new(), Vec::new());
        for (index, ((cell, x_ticks), y_ticks)) in
            cells.iter().zip(x_ticks).zip(y_ticks).enumerate()
        {
            let (left, column) = place(&column_margins, index % columns, area_width);
            let (top, _) = place(&row_margins, index / columns, area_height);
            let frame = Frame { left, top, right: left + area_width, bottom: top + area_height };
            texts.extend(cell.texts(frame, column, font));
            panels.push(cell.panel(frame, x_ticks, y_ticks, font));
        }
        let mut traces: Vec<_> = panels.iter_mut().flat_map(|panel| &mut panel.traces).collect();
        thin_all(&mut traces, format.max_points, font);

        let height = fixed_height + row_margins.len() as f64 * area_height;
        legend.move_down(height - legend.height - EDGE * em);
        Ok(Self { format, height, panels, texts, legend })
    }
}

impl Panel {
    pub fn tick_labels(&self, font: Font) -> Vec<PlacedText> {
        let PlotArea { frame, x, y } = self.area;
        let (below, beside) =
            (frame.bottom + X_TICK_OFFSET * font.size, frame.left - Y_TICK_OFFSET * font.size);
        let of_x = |tick: &Tick| {
            PlacedText::new(tick.label.clone(), (x.position(tick.value), below), Align::Centre)
        };
        let of_y = |tick: &Tick| {
            PlacedText::new(tick.label.clone(), (beside, y.position(tick.value)), Align::Right)
        };
        let labels = self.x_ticks.iter().map(of_x).chain(self.y_ticks.iter().map(of_y));
        labels.filter(|label| !label.text.is_empty()).collect()
    }
}

/// Returns the number of columns. By default it leaves as few places empty as it can.
fn column_count(panels: usize, format: Format) -> usize {
    let fitting = ((format.width / (COLUMN_WIDTH * format.font.size)) as usize).max(1);
    format.columns.unwrap_or(panels.div_ceil(panels.div_ceil(fitting))).min(panels)
}

/// Fits the axes. An axis label is left out if the next panel below, or to the left, has it too.
fn grid_cells<'a>(
    figures: &[&'a Figure],
    columns: usize,
    title_width: f64,
    font: Font,
) -> Vec<GridCell<'a>> {
    let cell = |(index, &figure): (usize, &&'a Figure)| {
        let (x, y) = scales(figure);
        let below = figures.get(index + columns);
        GridCell {
            figure,
            x,
            y,
            title: font.wrap(&figure.title, title_width, MAX_TITLE_LINES),
            has_x_label: below.is_none_or(|below| below.x.label != figure.x.label),
            has_y_label: index % columns == 0 || figures[index - 1].y.label != figure.y.label,
        }
    };
    let mut cells: Vec<_> = figures.iter().enumerate().map(cell).collect();
    share_y_axis(&mut cells);
    cells
}

/// Gives all the panels the same y axis, if they show the same quantity over similar ranges.
fn share_y_axis(cells: &mut [GridCell]) {
    // The axis does not extend below any panel's limit, where there may be only rounding error.
    let lows = |is_cut| {
        cells.iter().filter(move |cell| cell.y.is_cut_below == is_cut).map(|cell| cell.y.range.0)
    };
    let low = lows(true).reduce(f64::max).unwrap_or(lows(false).fold(f64::INFINITY, f64::min));
    let high = cells.iter().map(|cell| cell.y.range.1).fold(f64::NEG_INFINITY, f64::max);
    let is_similar = |GridCell { figure, y, .. }: &GridCell| {
        let may_lose = if y.is_cut_below && y.log { 1.0 } else { 0.0 };
        (&figure.y.label, y.log) == (&cells[0].figure.y.label, cells[0].y.log)
            && y.range.1 - y.range.0 >= SHARED_RANGE * (high - low)
            && low - y.range.0 <= may_lose
    };
    if cells.iter().all(is_similar) {
        for cell in cells {
            cell.y.range = (low, high);
        }
    }
}

fn scales(figure: &Figure) -> (Scale, Scale) {
    let points = || figure.with_role(Role::Curve).flat_map(|curve| &curve.points).copied();
    let x = Scale::fit(&figure.x, points().map(|point| point.0), 0.02);

    // A bound with a single point is included in the range, or it might not be visible at all.
    let single_points = figure.series.iter().filter(|s| s.points.len() == 1).map(|s| s.points[0]);
    let bands = figure.series.iter().flat_map(|series| &series.band);
    let bands = bands.flat_map(|&(x, low, high)| [(x, low), (x, high)]);
    let is_in_range = |point: &Point| (-1e-9..=1.0 + 1e-9).contains(&x.fraction(point.0));
    let heights = points().chain(single_points).chain(bands).filter(is_in_range);
    let segments = figure.with_role(Role::Curve).flat_map(|curve| curve.points.windows(2));
    let at_edges = segments.flat_map(|ends| heights_at_edges(ends[0], ends[1], &x, figure.y.log));
    let below_floor = figure.floor.filter(|_| figure.marks_zeros()).map(|floor| floor / 100.0);
    let heights = heights.map(|point| point.1).chain(at_edges).chain(below_floor);
    (x, Scale::fit(&figure.y, heights, 0.04))
}

/// Returns the y values at which a line that is straight on the page crosses the ends of the x axis.
fn heights_at_edges(
    from: Point,
    to: Point,
    x: &Scale,
    is_log_y: bool,
) -> impl Iterator<Item = f64> + use<> {
    let (start, end) = (x.fraction(from.0), x.fraction(to.0));
    let parts = [0.0, 1.0].map(|edge| (edge - start) / (end - start));
    let height = move |part: f64| {
        if is_log_y {
            from.1.powf(1.0 - part) * to.1.powf(part)
        } else {
            from.1 * (1.0 - part) + to.1 * part
        }
    };
    parts
        .into_iter()
        .filter(|part| (0.0..=1.0).contains(part))
        .map(height)
        .filter(|y| y.is_finite())
}

/// Returns the space above and below the plot areas of one row.
fn row_margins(row: &[GridCell], em: f64) -> (f64, f64) {
    let title_lines = row.iter().map(|cell| cell.title.len()).max().unwrap_or(0) as f64;
    let label_lines = f64::from(row.iter().any(|cell| cell.has_x_label));
    let below = X_TICK_OFFSET + LINE_HEIGHT / 2.0 + label_lines * LINE_HEIGHT + GAP / 2.0;
    ((EDGE + (title_lines * LINE_HEIGHT).max(GAP)) * em, below * em)
}

fn y_ticks(cells: &[GridCell], columns: usize, area_height: f64, em: f64) -> Vec<Vec<Tick>> {
    let ticks = |(index, cell): (usize, &GridCell)| {
        let mut ticks = cell.y.ticks(area_height, |_, _| 1.45 * em);
        let has_same_axis =
            |other: &GridCell| (other.y.log, other.y.range) == (cell.y.log, cell.y.range);
        let row = cells.iter().skip(index / columns * columns).take(columns);
        if !cell.has_y_label && row.into_iter().all(has_same_axis) {
            for tick in &mut ticks {
                tick.label = Text::default();
            }
        }
        ticks
    };
    cells.iter().enumerate().map(ticks).collect()
}

/// Returns the x ticks of each panel, the space left and right of each column's plot areas, and
/// the width of a plot area.
fn arrange_columns(
    cells: &[GridCell],
    y_ticks: &[Vec<Tick>],
    columns: usize,
    Format { width, font, .. }: Format,
) -> (Vec<Vec<Tick>>, Vec<(f64, f64)>, f64) {
    let em = font.size;
    let mut margins = vec![(0.0_f64, EDGE * em); columns];
    for (index, (cell, ticks)) in cells.iter().zip(y_ticks).enumerate() {
        let gap = if index % columns == 0 { EDGE } else { GAP };
        let label = if cell.has_y_label { LINE_HEIGHT + EDGE } else { 0.0 };
        let tick_labels = font.max_width(ticks.iter().map(|tick| &tick.label));
        let left = &mut margins[index % columns].0;
        *left = left.max((gap + label + Y_TICK_OFFSET) * em + tick_labels);
    }
    let area_width = |margins: &[(f64, f64)]| {
        (width - margins.iter().map(|(left, right)| left + right).sum::<f64>()) / columns as f64
    };

    // The outer tick labels may extend beyond the area, which then becomes a little narrower.
    let length = area_width(&margins) - em;
    let room = |a: &Tick, b: &Tick| font.width(&a.label).midpoint(font.width(&b.label)) + 0.9 * em;
    let x_ticks: Vec<_> = cells.iter().map(|cell| cell.x.ticks(length, room)).collect();
    for (index, (cell, ticks)) in cells.iter().zip(&x_ticks).enumerate() {
        if let Some(first) = ticks.first() {
            let overhang = font.width(&first.label) / 2.0 - cell.x.fraction(first.value) * length;
            let left = &mut margins[index % columns].0;
            *left = left.max(overhang + GAP * em);
        }
        if let Some(last) = ticks.last() {
            let overhang =
                font.width(&last.label) / 2.0 - (1.0 - cell.x.fraction(last.value)) * length;
            let right = &mut margins[index % columns].1;
            *right = right.max(overhang + EDGE * em);
        }
    }
    let area_width = area_width(&margins);
    (x_ticks, margins, area_width)
}

/// Returns where the plot area with this index begins, and the two ends of its row or column.
fn place(margins: &[(f64, f64)], index: usize, length: f64) -> (f64, (f64, f64)) {
    let start: f64 = margins[..index].iter().map(|(before, after)| before + length + after).sum();
    let (before, after) = margins[index];
    (start + before, (start, start + before + length + after))
}

impl GridCell<'_> {
    fn texts(
        &self,
        frame: Frame,
        (column_left, column_right): (f64, f64),
        font: Font,
    ) -> Vec<PlacedText> {
        let (em, mut texts) = (font.size, Vec::new());
        // A wide text is centred on the plot area only as far as it stays inside the column.
        let centred = |text: &Text, y: f64| {
            let last = column_right - EDGE * em - font.width(text) / 2.0;
            PlacedText::new(
                text.clone(),
                (frame.left.midpoint(frame.right).min(last), y),
                Align::Centre,
            )
        };
        for (index, line) in self.title.iter().rev().enumerate() {
            texts.push(centred(line, frame.top - (index as f64 + 0.55) * LINE_HEIGHT * em));
        }

        let one_line = |axis: &Axis, length: f64| font.wrap(&axis.label, length, 1);
        if self.has_x_label {
            for line in one_line(&self.figure.x, column_right - column_left) {
                texts.push(centred(&line, frame.bottom + (X_TICK_OFFSET + LINE_HEIGHT) * em));
            }
        }
        if self.has_y_label {
            let gap = if column_left == 0.0 { EDGE } else { GAP };
            let at =
                (column_left + (gap + LINE_HEIGHT / 2.0) * em, frame.top.midpoint(frame.bottom));
            for line in one_line(&self.figure.y, frame.bottom - frame.top + 2.5 * em) {
                texts.push(PlacedText::new(line, at, Align::Upright));
            }
        }
        texts
    }

    fn panel(&self, frame: Frame, x_ticks: Vec<Tick>, y_ticks: Vec<Tick>, font: Font) -> Panel {
        let x = self.x.placed(frame.left, frame.right);
        let y = self.y.placed(frame.bottom, frame.top);
        let floor = self.figure.floor.map(|floor| y.position(floor).max(frame.top));
        let area = PlotArea { frame, x, y };
        Panel {
            title: self.figure.title.clone(),
            floor: floor.filter(|&top| top < frame.bottom).map(|top| Frame { top, ..frame }),
            traces: area.traces(self.figure, font),
            area,
            x_ticks,
            y_ticks,
        }
    }
}
