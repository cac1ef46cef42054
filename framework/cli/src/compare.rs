//! `bench-host compare`.

use std::path::PathBuf;
use std::time::Duration;

use bench_host_engine::{
    self as engine, Catalog, Execution, Executor, Limits, Overrides, Plan, Recording, Settings,
    Suite, setting,
};
use bench_host_results::{CostUnit, Run, Shelf};
use bench_host_text::counted;
use clap::Args;

use crate::console::table;
use crate::exit::{Exit, Failure, Outcome};
use crate::{Console, PluginFolders, Stock, output_folder, report, specs, summary};

const DEFAULT_SUITE: &str = "quick";

/// Run algorithms on problems, and write the tables and a report
#[derive(Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
pub(crate) struct Compare {
    /// A TOML file, or the name of a stock suite [default: quick]
    suite: Option<PathBuf>,
    /// An algorithm, as `name` or `name[key=value,key=[v1,v2]]`; replaces the suite's
    #[arg(short, long = "algorithm", value_name = "SPEC")]
    algorithms: Vec<String>,
    /// A problem, written likewise; replaces the suite's
    #[arg(short, long = "problem", value_name = "SPEC")]
    problems: Vec<String>,
    /// The most iterations of each cell [default: 1000, or N with --calls N, or no limit with --seconds]
    #[arg(long, value_name = "N", value_parser = setting::iterations)]
    iterations: Option<u64>,
    /// End each cell at its last iterate that cost at most N oracle calls
    #[arg(long, value_name = "N", value_parser = setting::iterations)]
    calls: Option<u64>,
    /// End each cell once the method's own time passes this, such as 0.5 or 90s
    #[arg(long, value_name = "TIME", value_parser = setting::timeout, allow_hyphen_values = true)]
    seconds: Option<Duration>,
    /// What ranks, profiles and the main figures measure [default: calls]
    #[arg(long, value_name = "calls|seconds|iterations", value_parser = setting::cost)]
    cost: Option<CostUnit>,
    /// Also stop a cell once its gap is at most T times the starting gap
    #[arg(long, value_name = "T", value_parser = setting::tolerance, allow_hyphen_values = true)]
    tolerance: Option<f64>,
    /// The most time for each cell, such as 90s or 10m
    #[arg(long, value_name = "TIME", value_parser = setting::timeout, allow_hyphen_values = true)]
    timeout: Option<Duration>,
    /// Run the seeds 0 to N - 1 [default: 1]
    #[arg(long, value_name = "N", value_parser = setting::seeds)]
    seeds: Option<u64>,
    /// `log` scores every iterate up to 100, then about every 3%, and the last [default: log]
    #[arg(long, value_name = "log|all", value_parser = setting::record)]
    record: Option<Recording>,
    /// Cells at a time [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = setting::parallelism)]
    jobs: Option<usize>,
    /// Threads inside a cell [default: 1]
    #[arg(long, value_name = "N", value_parser = setting::parallelism)]
    threads: Option<usize>,
    /// The run's folder [default: bench-results/<date-time>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    plugins: PluginFolders,
    /// Write the tables, but no figures and no page
    #[arg(long)]
    no_report: bool,
    /// Neither read nor write the cache of finished cells
    #[arg(long)]
    no_cache: bool,
    /// Where the cells run [default: local]
    #[arg(long, value_name = "local|slurm", value_parser = setting::executor)]
    executor: Option<Executor>,
    /// The most memory for each worker, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = setting::memory)]
    memory_limit: Option<u64>,
    /// The most time to load a problem and find its optimum [default: 10 timeouts, and at least 10s]
    #[arg(long, value_name = "TIME", value_parser = setting::timeout)]
    setup_timeout: Option<Duration>,
    /// List what would run and why, and run nothing
    #[arg(long)]
    dry_run: bool,
}

const EXAMPLES: &str = "Examples:
  bench-host compare
  bench-host compare -a nag-c -a 'unified-nag[mu_scale=[0.1,1]]' -p 'toy[mu=logspace(1e-6,1e-2,5)]'
  bench-host compare -a nag-c -a lbfgs -p logistic --calls 500
  bench-host compare my-suite.toml --iterations 5000 --out results";

impl Compare {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let observer = console.observer();
        let suite = self.suite(stock)?;
        let catalog = Catalog::discover(stock.libraries, &suite.plugin_dirs, &observer)?;
        let plan = Plan::new(&suite, &catalog, &observer)?;
        let shelf = Shelf::default();
        let execution = Execution::new(&plan, !self.no_cache, &shelf)?;
        if self.dry_run {
            console.result(&listing(&plan, &execution));
            return Ok(Exit::Fine);
        }
        let (mut manifest, suite) = (engine::manifest(&plan), suite.to_toml(&catalog)?);
        let folder = output_folder(self.out.as_deref())?;

        let planned = execution.reasons().len();
        let cells = console
            .with_progress(planned, || execution.run(&observer))
            .inspect_err(|_| folder.abandon())?;
        manifest.unfinished = planned - cells.len();
        let mut run = Run { manifest, suite, cells };
        shelf.restore_common_costs(&mut run).map_err(Failure::after_running)?;
        summary::print(&run, console);
        report::store(&run, &shelf, &folder, console)?;
        console.result(&format!("Tables: {}", folder.path().display()));
        if !self.no_report {
            shelf.restore(&mut run.cells).map_err(Failure::after_running)?;
            let page =
                bench_host_reports::write(&run, folder.path()).map_err(Failure::after_running)?;
            console.result(&format!("Report: {}", page.display()));
        }
        if run.manifest.unfinished > 0 {
            let left = counted(run.manifest.unfinished, "cell");
            console.note(&format!(
                "Interrupted with {left} of {planned} to go. The same command resumes."
            ));
            return Ok(Exit::Interrupted);
        }
        Ok(Exit::fault_if(run.cells.iter().any(|cell| cell.record.status.is_fault())))
    }

    fn suite(&self, stock: Stock) -> Outcome<Suite> {
        let Self { iterations, calls, seconds, cost, tolerance, timeout, seeds, record, .. } =
            *self;
        let overrides = Overrides {
            algorithms: specs("-a", &self.algorithms)?,
            problems: specs("-p", &self.problems)?,
            settings: Settings {
                iterations,
                calls,
                seconds,
                cost,
                tolerance,
                timeout,
                seeds,
                record,
            },
            plugin_dirs: self.plugins.folders.clone(),
            jobs: self.jobs,
            threads: self.threads,
            limits: Limits { memory: self.memory_limit, setup: self.setup_timeout },
            executor: self.executor,
        };
        let mut suite = match &self.suite {
            Some(name) => Suite::find(name, stock.suites)?,
            None => Suite::stock(DEFAULT_SUITE, stock.suites)?,
        };
        if self.suite.is_none() && !(self.algorithms.is_empty() && self.problems.is_empty()) {
            suite.make_untitled();
        }
        suite.apply(overrides);
        Ok(suite)
    }
}

fn listing(plan: &Plan, execution: &Execution) -> String {
    let heading = ["experiment", "problem", "algorithm", "seed", "action"].map(str::to_owned);
    let rows = plan.jobs().into_iter().zip(execution.reasons()).map(|(job, reason)| {
        let (key, action) =
            (job.key(), reason.map_or("cached".to_owned(), |why| format!("run: {why}")));
        [key.experiment, key.problem, key.algorithm, key.seed.to_string(), action]
    });
    let (cells, to_run) =
        (table(std::iter::once(heading).chain(rows), &[3]), execution.reasons().flatten().count());
    format!("{cells}\n\n{} would run, of {}.", counted(to_run, "cell"), execution.reasons().len())
}
