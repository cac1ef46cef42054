//! Draws the tables of a run as figures (PNG, SVG and PDF) and as an HTML page. No plugin is
//! loaded, so any stored run can be drawn.

mod across;
pub mod analysis;
mod answer;
mod curves;
mod draw;
pub mod export;
mod figure;
mod findings;
mod measure;
mod page;
mod palette;
mod panel;
pub mod plot;
mod standings;
mod text;
mod units;

use std::fs;
use std::path::{Path, PathBuf};

use bench_host_results::{FIGURES, ProblemResults, REPORT, Run, Standings, write_atomically};
use rayon::prelude::*;

pub use answer::best_overall;
pub use findings::{Verdict, warnings};
#[expect(deprecated)]
pub use standings::standing_rows;
pub use standings::{StandingRow, StandingsTable};

use across::CrossProblemFigures;
use draw::{Format, Image, Layout};
use figure::Figure;
use palette::Palette;
use panel::Panel;

/// The resolution of the report's PNG files, in pixels per inch.
const PNG_DPI: f32 = 192.0;
/// A thread waits until each of its files is on the disk. These extra threads keep the processors busy.
const THREADS_WAITING_FOR_DISK: usize = 2;

/// The content of a file, with warnings about what it leaves out.
#[derive(Clone, Debug)]
pub struct Output<T> {
    /// The content.
    pub content: T,
    /// The warnings for the user.
    pub warnings: Vec<String>,
}

/// Returns a label in Unicode characters alone, for a terminal. For example, `$\mu_0$` gives `μ₀`.
pub fn plain_label(label: &str) -> String {
    text::Text::label(label).plain()
}

/// Why a report was not written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Folder(#[from] bench_host_results::Error),
    /// The output folder contains files that are not from an earlier analysis.
    #[error(
        "{0} exists and is not an earlier analysis, so nothing was written; \
         choose a new or empty folder with `--out`"
    )]
    NotAnAnalysis(PathBuf),
    /// The settings of a figure do not suit the run.
    #[error(transparent)]
    Settings(#[from] bench_host_text::Error),
    /// A figure has no room for its curves.
    #[error(
        "the figure is too {} for {}; make it larger, or change `columns` or `font-size`",
        if *is_too_narrow { "narrow" } else { "low" },
        bench_host_text::counted(*panels, "panel")
    )]
    TooSmall {
        /// The number of panels.
        panels: usize,
        /// Whether the width is too small. Otherwise the height is.
        is_too_narrow: bool,
    },
    /// A drawing, template or serialisation library returned an error.
    #[error("cannot draw the report: {0}")]
    Drawing(String),
}

impl Error {
    fn drawing(cause: impl std::fmt::Display) -> Self {
        Self::Drawing(cause.to_string())
    }
}

/// The results of one experiment, with its standings and figures.
struct ExperimentReport<'a> {
    problems: &'a [ProblemResults<'a>],
    /// The standings of each problem.
    standings: Vec<Standings<'a>>,
    /// For each problem, its curves and the figures that are written to files.
    panels: Vec<(Panel, Vec<Figure>)>,
    across: CrossProblemFigures,
}

/// Writes the figures and the page into `folder`, and returns the page's path.
pub fn write(run: &Run, folder: &Path) -> Result<PathBuf, Error> {
    write_with_links(run, folder, &[])
}

/// Like [`write`], and the page also links to these files in the folder of figures.
pub fn write_with_links(run: &Run, folder: &Path, links: &[PathBuf]) -> Result<PathBuf, Error> {
    let problems = run.by_problem();
    let palette = Palette::new(&problems);
    let mut experiments = Vec::new();
    let mut problems_before = 0;
    for problems in problems.chunk_by(|a, b| a.experiment == b.experiment) {
        let panel = |(index, problem_results)| {
            let figures = curves::of_report(problems_before + index, problem_results, &palette);
            (Panel::new(problem_results, &palette), figures)
        };
        let panels = problems.par_iter().enumerate().map(panel).collect();
        let standings: Vec<_> = problems.iter().map(ProblemResults::standings).collect();
        let across = CrossProblemFigures::new(experiments.len(), problems, &standings, &palette);
        experiments.push(ExperimentReport { problems, standings, panels, across });
        problems_before += problems.len();
    }

    let of_problems = experiments
        .iter()
        .flat_map(|experiment| &experiment.panels)
        .flat_map(|(_, figures)| figures);
    let figures: Vec<_> = of_problems
        .chain(experiments.iter().flat_map(|experiment| experiment.across.figures()))
        .collect();
    let (page, figures_written) =
        rayon::join(|| page::render(run, &experiments, links), || write_figures(&figures, folder));
    figures_written?;

    let path = folder.join(REPORT);
    write_atomically(&path, page?.as_bytes())?;
    Ok(path)
}

/// Returns whether a folder is new or empty, so that writing to it cannot overwrite a file.
fn is_new_or_empty(folder: &Path) -> bool {
    !folder.exists() || folder.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}

fn write_figures(figures: &[&Figure], folder: &Path) -> Result<(), Error> {
    let write = |&figure: &&Figure| {
        let layout = Layout::new(&[figure], Format::SCREEN)?;
        write_image(&figure.name, &draw::svg(&layout)?, folder)
    };
    let threads =
        (rayon::current_num_threads() + THREADS_WAITING_FOR_DISK).min(figures.len().max(1));
    let write_all = || figures.par_iter().with_max_len(1).try_for_each(write);
    match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
        Ok(pool) => pool.install(write_all),
        Err(_) => write_all(),
    }
}

/// Writes one drawing in each of the three formats.
fn write_image(name: &str, svg: &str, folder: &Path) -> Result<(), Error> {
    let figures_folder = folder.join(FIGURES);
    fs::create_dir_all(&figures_folder)
        .map_err(bench_host_results::Error::writing(&figures_folder))?;
    let image = Image::parse(svg)?;
    let (png, pdf) = (image.png(PNG_DPI)?, image.pdf()?);
    for (extension, bytes) in [("svg", svg.as_bytes()), ("png", &png), ("pdf", &pdf)] {
        write_atomically(&figures_folder.join(format!("{name}.{extension}")), bytes)?;
    }
    Ok(())
}
