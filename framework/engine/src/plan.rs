//! A suite, checked and expanded into cells.

use std::collections::HashSet;

use bench_host_results::CellKey;
use bench_host_text::excerpt;

use crate::event::{Event, Observer};
use crate::variant::{Hashes, Variant};
use bench_host_loader::Catalog;
use bench_host_suite::{Budget, Experiment, Kind, Spec, Suite};
use bench_host_text::{Result, bail};

/// Far more than any real sweep, and few enough to plan in a moment.
const MAX_CELLS: u64 = 1_000_000;

/// Every cell that a suite asks for. Making one hashes the data, and loads none.
#[derive(Debug)]
pub struct Plan<'a> {
    pub(crate) suite: &'a Suite,
    matrices: Vec<Matrix<'a>>,
    pub(crate) files: Hashes,
    /// How many cells run at a time.
    pub workers: usize,
    /// How many threads each of them has.
    pub threads: usize,
}

#[derive(Debug)]
struct Matrix<'a> {
    experiment: &'a Experiment,
    algorithms: Vec<Variant<'a>>,
    problems: Vec<Variant<'a>>,
}

/// A cell that is yet to run.
#[derive(Clone, Copy, Debug)]
pub struct PlannedCell<'a> {
    /// The experiment that it belongs to.
    pub experiment: &'a Experiment,
    /// Its algorithm.
    pub algorithm: &'a Variant<'a>,
    /// Its problem.
    pub problem: &'a Variant<'a>,
    /// Its seed.
    pub seed: u64,
}

impl<'a> Plan<'a> {
    /// Checks every spec, so that a mistake is found before anything runs.
    pub fn new(suite: &'a Suite, catalog: &'a Catalog, observer: &Observer) -> Result<Self> {
        let cells = suite.experiments.iter().map(cell_count).fold(0, u64::saturating_add);
        if cells > MAX_CELLS {
            bail!(
                "the grids make {cells} cells, and the limit is {MAX_CELLS}; \
                 shorten a list or run fewer seeds"
            );
        }
        let matrix = |experiment: &'a Experiment| {
            let side = |kind, specs| variants(kind, specs, catalog, observer);
            let algorithms = side(Kind::Algorithm, &experiment.algorithms)?;
            let problems = side(Kind::Problem, &experiment.problems)?;
            // Only now, since a list that comes too late in the file is a wrong key of the other's table.
            let lacking = match (algorithms.is_empty(), problems.is_empty()) {
                (true, _) => Kind::Algorithm,
                (_, true) => Kind::Problem,
                _ => return Ok(Matrix { experiment, algorithms, problems }),
            };
            let (title, flag) = (excerpt(&experiment.title), &lacking.to_string()[..1]);
            bail!(
                "`{title}` has no {lacking}s; add `{lacking}s = [\"...\"]` to the suite, or give `-{flag}`"
            )
        };
        let mut matrices: Vec<_> = suite.experiments.iter().map(matrix).collect::<Result<_>>()?;
        let mut files = Hashes::new();
        for Matrix { algorithms, problems, .. } in &mut matrices {
            algorithms
                .iter_mut()
                .chain(problems)
                .try_for_each(|variant| variant.identify(&mut files))?;
        }
        let threads = suite.threads.unwrap_or(1);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers = suite.jobs.unwrap_or(cores / threads).clamp(1, (cells as usize).max(1));
        let plan = Self { suite, matrices, files, workers, threads };
        plan.warn_of_debug_builds(observer);
        Ok(plan)
    }

    /// The cells: by experiment, then problem, then algorithm, then seed.
    pub fn cells(&self) -> Vec<PlannedCell<'_>> {
        let mut jobs = Vec::new();
        for Matrix { experiment, algorithms, problems } in &self.matrices {
            for problem in problems {
                for algorithm in algorithms {
                    let seeds = 0..experiment.settings.seed_count();
                    jobs.extend(seeds.map(|seed| PlannedCell {
                        experiment,
                        algorithm,
                        problem,
                        seed,
                    }));
                }
            }
        }
        jobs
    }

    pub(crate) fn variants(&self) -> impl Iterator<Item = &Variant<'a>> {
        self.matrices.iter().flat_map(|matrix| matrix.algorithms.iter().chain(&matrix.problems))
    }

    fn warn_of_debug_builds(&self, observer: &Observer) {
        let mut warned = HashSet::new();
        for library in self.variants().map(|variant| &variant.plugin.library) {
            if library.debug_build && warned.insert(&library.path) {
                observer(Event::Warning(&format!(
                    "{} is a debug build, so its timings mean little; \
                     build it with optimisation (`cargo build --release`)",
                    library.path.display()
                )));
            }
        }
    }
}

impl PlannedCell<'_> {
    /// Its place in the tables.
    pub fn key(&self) -> CellKey {
        CellKey {
            experiment: self.experiment.title.clone(),
            algorithm: self.algorithm.label.clone(),
            problem: self.problem.label.clone(),
            algorithm_name: self.algorithm.plugin.info.name.clone(),
            problem_name: self.problem.plugin.info.name.clone(),
            seed: self.seed,
        }
    }

    /// What it may spend.
    pub fn budget(&self) -> Budget {
        self.experiment.settings.budget()
    }
}

fn cell_count(experiment: &Experiment) -> u64 {
    let size =
        |specs: &[Spec]| specs.iter().map(Spec::grid_size).fold(0, u64::saturating_add).max(1);
    let seeds = experiment.settings.seed_count();
    size(&experiment.algorithms).saturating_mul(size(&experiment.problems)).saturating_mul(seeds)
}

/// Each point of each spec's grid, once. The observer hears of repeats.
pub(crate) fn variants<'a>(
    kind: Kind,
    specs: &[Spec],
    catalog: &'a Catalog,
    observer: &Observer,
) -> Result<Vec<Variant<'a>>> {
    let (mut variants, mut labels) = (Vec::new(), HashSet::new());
    for spec in specs {
        for variant in Variant::expand(spec, kind, catalog)? {
            if labels.insert(variant.label.clone()) {
                variants.push(variant);
            } else {
                let warning =
                    format!("`{}` is listed twice, and runs once", excerpt(&variant.label));
                observer(Event::Warning(&warning));
            }
        }
    }
    Ok(variants)
}
