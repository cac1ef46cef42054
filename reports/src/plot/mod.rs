//! Figures for a paper: a panel for each problem and one legend, at an exact size.

mod axes;
mod select;

use std::collections::HashSet;
use std::path::Path;

use bench_host_results::{AlgorithmResults, ProblemResults, Run, write_atomically};
use bench_host_suite::plot::{Band, FontFamily, ImageFormat, Plot};
use bench_host_text::{Result, bail, counted, list};

pub use self::select::{Contents, add_labels, check_selection, label_warnings};
use crate::curves::{Curves, ShownBounds};
use crate::draw::{self, Family, Font, Format, Image, Layout, Unit};
use crate::figure::{Figure, Role};
use crate::measure::{GAP, Measure, ORACLE};
use crate::palette::Palette;
use crate::text::Text;
use crate::{Error, Output};

/// The defaults, in points. The width is 3.25 inches, one column of a two-column paper.
const DEFAULT_WIDTH: f64 = 234.0;
const DEFAULT_FONT_SIZE: f64 = 8.0;
const PNG_DPI: f32 = 300.0;
const MAX_PANELS: usize = 60;
/// pdflatex keeps every point of a picture in its memory, which is full at about 25,000 points.
const MAX_TEX_POINTS: usize = 10_000;

/// Draws a figure of the run, in the format that the extension of `plot.out` names.
pub fn draw(run: &Run, plot: &Plot) -> Result<Output<Vec<u8>>, Error> {
    let image_format = ImageFormat::of(&plot.out)?;
    let (figures, mut warnings) = panels(run, plot)?;
    let format = format(plot, image_format);
    let labels = figures.iter().flat_map(|figure| figure.series.iter().map(|series| &series.label));
    let titles = figures.iter().map(|figure| &figure.title);
    warnings.extend(format.font.family.warn_of_missing_characters(labels.chain(titles)));

    let layout = Layout::new(&figures.iter().collect::<Vec<_>>(), format)?;
    let content = match image_format {
        ImageFormat::Tex => draw::pgfplots(&layout).into_bytes(),
        ImageFormat::Svg => draw::svg(&layout)?.into_bytes(),
        ImageFormat::Pdf => Image::parse(&draw::svg(&layout)?)?.pdf()?,
        ImageFormat::Png => Image::parse(&draw::svg(&layout)?)?.png(PNG_DPI)?,
    };
    Ok(Output { content, warnings })
}

/// Draws a figure into a file, and returns the warnings.
pub fn write(run: &Run, plot: &Plot, path: &Path) -> Result<Vec<String>, Error> {
    let Output { content, warnings } = draw(run, plot)?;
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder).map_err(bench_host_results::Error::writing(folder))?;
    write_atomically(path, &content)?;
    Ok(warnings)
}

fn format(plot: &Plot, image_format: ImageFormat) -> Format {
    let is_tex = image_format == ImageFormat::Tex;
    let family = match plot.font {
        _ if is_tex => Family::Tex,
        Some(FontFamily::Sans) => Family::Sans,
        Some(FontFamily::Serif) | None => Family::Serif,
    };
    Format {
        unit: Unit::Point,
        width: plot.width.map_or(DEFAULT_WIDTH, |width| width.0),
        height: plot.height.map(|height| height.0),
        columns: plot.columns,
        font: Font { family, size: plot.font_size.unwrap_or(DEFAULT_FONT_SIZE) },
        max_points: if is_tex { MAX_TEX_POINTS } else { Format::SCREEN.max_points },
    }
}

/// Returns the figure of each selected problem, and warnings about what they leave out.
fn panels(run: &Run, plot: &Plot) -> Result<(Vec<Figure>, Vec<String>)> {
    let all = run.by_problem();
    check_selection(plot, &Contents::of_problems(&all))?;
    // The styles come from the whole run, so they do not depend on the selection.
    let palette = Palette::new(&all);

    let in_experiment = all.iter().filter(|problem| select::shows(plot, problem.experiment));
    let mut selection = Vec::new();
    for problem in select::selected(in_experiment, &plot.problems, ProblemResults::parts) {
        let algorithms =
            select::selected(problem.algorithms.iter(), &plot.algorithms, AlgorithmResults::parts);
        if !algorithms.is_empty() {
            selection.push(Curves {
                problem,
                algorithms,
                palette: &palette,
                bounds: if plot.bounds { ShownBounds::All } else { ShownBounds::None },
                band: plot.band.unwrap_or(Band::Range),
            });
        }
    }
    if selection.len() > MAX_PANELS {
        let count = selection.len();
        bail!(
            "the figure would have {count} panels, and the limit is {MAX_PANELS}; select some problems"
        );
    }

    // Problems of different experiments may have the same label.
    let labels: HashSet<_> = selection.iter().map(|curves| &curves.problem.label).collect();
    let needs_experiments = labels.len() < selection.len();
    let (mut figures, mut warnings) = (Vec::new(), Vec::new());
    if run.manifest.unfinished > 0 {
        let missing = counted(run.manifest.unfinished, "cell");
        warnings.push(format!("the run was interrupted, and is missing {missing}"));
    }
    for curves in selection {
        let experiment = curves.problem.experiment;
        let Some(mut figure) = panel(curves, plot, &mut warnings)? else { continue };
        if needs_experiments {
            figure.title = figure.title.and(&format!(" ({experiment})"));
        }
        figures.push(figure);
    }
    if figures.is_empty() {
        let reason =
            warnings.pop().unwrap_or("no selected algorithm ran on a selected problem".into());
        bail!("there is nothing to draw: {reason}");
    }
    Ok((figures, warnings))
}

fn panel(mut curves: Curves, plot: &Plot, warnings: &mut Vec<String>) -> Result<Option<Figure>> {
    let (problem, selected) = (curves.problem.problem, curves.algorithms.clone());
    let (x, y) = axes::measures(plot, &curves);
    curves.algorithms.retain(|results| reason_to_omit(results, x).is_none());

    let Some(mut figure) = curves.figure(x, y) else {
        let has_no_optimum = y == GAP && !curves.algorithms.is_empty();
        let advice = if has_no_optimum { "; without an f*, plot `f` or `grad_norm`" } else { "" };
        warnings.push(format!(
            "`{problem}` has no panel, because no algorithm has values of {} against {}{advice}",
            y.label, x.label
        ));
        return Ok(None);
    };

    for results in selected {
        let label = Text::label(&results.label);
        let is_drawn = |role| figure.with_role(role).any(|series| series.label == label);
        let algorithm = list(&[results.algorithm]);
        if !is_drawn(Role::Curve) {
            let reason = reason_to_omit(results, x).unwrap_or("it has no such values".to_owned());
            warnings.push(format!("{algorithm} has no curve on `{problem}`, because {reason}"));
        } else if is_drawn(Role::Bound) && !results.certificate().agrees() {
            let verdict = results.certificate();
            warnings.push(format!(
                "the bound of {algorithm} on `{problem}` is drawn, but its certificate is `{verdict}`"
            ));
        }
    }
    axes::adjust(&mut figure, plot, (x, y))?;
    Ok(Some(figure))
}

fn reason_to_omit(results: &AlgorithmResults, x: Measure) -> Option<String> {
    let has_iterates = results.cells.iter().any(|cell| cell.samples.len() > 1);
    if !has_iterates && !results.status().is_ranked() {
        Some(format!("its status is `{}`", results.status()))
    } else if x == ORACLE && results.cells.iter().any(|cell| cell.moves_without_oracle()) {
        Some(format!("it {}", crate::standings::why_no_calls(results)))
    } else {
        None
    }
}
