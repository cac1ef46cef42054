//! Tables to figures to PNG, SVG, PDF and HTML. No plugin is loaded, so any stored run can be drawn.

mod across;
pub mod analysis;
mod curves;
mod draw;
pub mod export;
mod figure;
mod findings;
mod page;
mod palette;
mod panel;
mod standings;
mod units;

use std::fs;
use std::path::{Path, PathBuf};

use bench_host_results::{FIGURES, ProblemResults, REPORT, Run, Standings, write_atomically};
use rayon::prelude::*;

pub use findings::{Verdict, warnings};
#[expect(deprecated)]
pub use standings::standing_rows;
pub use standings::{StandingRow, StandingsTable};

use across::Across;
use figure::Figure;
use palette::Palette;
use panel::Panel;

/// Why a report was not written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The folder refused a file.
    #[error(transparent)]
    Folder(#[from] bench_host_results::Error),
    /// The folder has somebody's files.
    #[error(
        "{0} exists and is not an earlier analysis, so nothing was written; give `--out` a new folder"
    )]
    NotAnAnalysis(PathBuf),
    /// A library refused to draw.
    #[error("cannot draw the report: {0}")]
    Drawing(String),
}

impl Error {
    fn drawing(cause: impl std::fmt::Display) -> Self {
        Self::Drawing(cause.to_string())
    }
}

/// One experiment, with all that is drawn of it.
struct Part<'a> {
    contests: &'a [ProblemResults<'a>],
    /// Those of each contest.
    standings: Vec<Standings<'a>>,
    /// The curves of each contest, and the views of them that become files.
    panels: Vec<(Panel, Vec<Figure>)>,
    across: Across,
}

/// Writes the figures and the page into `folder`, and returns the page's path.
pub fn write(run: &Run, folder: &Path) -> Result<PathBuf, Error> {
    let contests = run.by_problem();
    let (palette, mut parts, mut problems_before) = (Palette::new(&contests), Vec::new(), 0);
    for contests in contests.chunk_by(|a, b| a.experiment == b.experiment) {
        let panel = |(place, contest)| {
            let panel = Panel::new(contest, &palette);
            let figures = curves::figures(problems_before + place, &panel);
            (panel, figures)
        };
        let panels = contests.par_iter().enumerate().map(panel).collect();
        let standings: Vec<_> = contests.iter().map(ProblemResults::standings).collect();
        let across = Across::new(parts.len(), contests, &standings, &palette);
        parts.push(Part { contests, standings, panels, across });
        problems_before += contests.len();
    }
    let of_problems = parts.iter().flat_map(|part| &part.panels).flat_map(|(_, figures)| figures);
    let figures: Vec<_> =
        of_problems.chain(parts.iter().flat_map(|part| part.across.figures())).collect();
    write_figures(&figures, folder)?;
    let path = folder.join(REPORT);
    write_atomically(&path, page::render(run, &parts)?.as_bytes())?;
    Ok(path)
}

/// Whether a folder is new or empty, so that writing there can cost nobody a file.
fn is_vacant(folder: &Path) -> bool {
    !folder.exists() || folder.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}

fn write_figures(figures: &[&Figure], folder: &Path) -> Result<(), Error> {
    figures
        .par_iter()
        .try_for_each(|figure| write_picture(&figure.name, &draw::svg(figure)?, folder))
}

/// Writes one drawing in each of the three formats.
fn write_picture(name: &str, svg: &str, folder: &Path) -> Result<(), Error> {
    let pictures = folder.join(FIGURES);
    fs::create_dir_all(&pictures).map_err(bench_host_results::Error::writing(&pictures))?;
    let [png, pdf] = draw::convert(svg)?;
    for (extension, bytes) in [("svg", svg.as_bytes()), ("png", &png), ("pdf", &pdf)] {
        write_atomically(&pictures.join(format!("{name}.{extension}")), bytes)?;
    }
    Ok(())
}
