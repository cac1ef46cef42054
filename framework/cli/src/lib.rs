//! The command-line interface. Each command has one file, which calls the other crates and prints
//! their results.

mod analyze;
mod cache;
mod check;
mod compare;
mod console;
mod design;
mod diff;
mod events;
mod exit;
mod export;
mod info;
mod list;
mod new;
mod out_file;
mod plot;
mod report;
mod summary;
mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use bench_host_engine::{TASK_COMMAND, WORKER_COMMAND, run_task};
use bench_host_loader::Catalog;
use bench_host_results::{Label, Run, RunFolder};
use bench_host_suite::{Spec, setting};
use bench_host_text::excerpt;
use clap::{Args, Parser, Subcommand};

use self::console::Console;
use self::exit::{Exit, Failure, Outcome};

pub use bench_host_loader::StockLibrary;
pub use bench_host_suite::StockSuite;

/// The files that are embedded in the binary.
#[derive(Clone, Copy, Debug)]
pub struct Stock {
    /// The plugin libraries.
    pub libraries: &'static [StockLibrary],
    /// The suites.
    pub suites: &'static [StockSuite],
    /// The suite of problems on which `check` runs an algorithm.
    pub check_suite: StockSuite,
    /// The path and text of each source file of the SDK and the ABI, which `new` copies into a
    /// project.
    pub sdk: &'static [(&'static str, &'static str)],
}

/// Benchmarks for convex optimisation, with gaps measured from the true f* and costs counted by the
/// host.
#[derive(Parser)]
#[command(name = "bench-host", bin_name = "bench-host", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print progress, warnings, errors and results to stdout, as one JSON object on each line
    #[arg(long, global = true, display_order = 100)]
    events: bool,
}

#[derive(Subcommand)]
enum Command {
    Compare(Box<compare::Compare>),
    List(list::List),
    Info(info::Info),
    New(new::New),
    Check(check::Check),
    Report(report::Report),
    Plot(Box<plot::Plot>),
    Export(export::Export),
    Diff(diff::Diff),
    Analyze(analyze::Analyze),
    Design(design::Design),
    Cache(cache::Cache),
    /// Run one task of a SLURM job
    #[command(name = TASK_COMMAND, hide = true)]
    Task {
        folder: PathBuf,
        number: usize,
    },
}

#[derive(Args)]
struct PluginFolders {
    /// Search this folder for plugins, in addition to BENCH_HOST_PLUGINS and ./bench-plugins
    #[arg(long = "plugin-dir", value_name = "DIR")]
    folders: Vec<PathBuf>,
}

impl PluginFolders {
    fn catalog(&self, stock: Stock, console: &Console) -> Outcome<Catalog> {
        Ok(bench_host_engine::find_plugins(stock.libraries, &self.folders, &console.observer())?)
    }
}

#[derive(Args)]
struct Labels {
    /// Show the algorithms or problems that SPEC matches as TEXT, in which `$...$` is mathematics;
    /// SPEC may be just a name
    #[arg(long = "label", num_args = 2, value_names = ["SPEC", "TEXT"], allow_hyphen_values = true)]
    words: Vec<String>,
}

impl Labels {
    fn parse(&self) -> Outcome<Vec<Label>> {
        let label =
            |pair: &[String]| setting::label(&pair[0], &pair[1]).map_err(|e| e.at("--label"));
        Ok(self.words.chunks(2).map(label).collect::<Result<_, _>>()?)
    }

    /// Reads a stored run as it was last ranked, and adds the labels to it.
    fn read_run(&self, folder: &Path, console: &Console) -> Outcome<Run> {
        let (labels, mut run) = (self.parse()?, RunFolder::read_as_ranked(folder)?);
        console.warn(bench_host_reports::plot::add_labels(&mut run, &labels));
        Ok(run)
    }
}

/// Parses the command line of this process, and runs the command.
pub fn main(stock: Stock) -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|word| word == WORKER_COMMAND) {
        return bench_host_engine::serve().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let parsed = Cli::try_parse();
    let console = Console::new(parsed.as_ref().is_ok_and(|cli| cli.events));
    let exit = match parsed {
        Ok(cli) => {
            run(cli.command, stock, &console).unwrap_or_else(|failure| failure.print(&console))
        }
        Err(mistake) if mistake.use_stderr() => {
            let _ = mistake.print();
            Exit::Usage
        }
        Err(help) => {
            console.write_output(|| help.print());
            Exit::Success
        }
    };

    let Err(error) = console.finish() else { return exit.into() };
    let failed = Failure::after_running(error).print(&console);
    if exit == Exit::Success { failed } else { exit }.into()
}

fn run(command: Command, stock: Stock, console: &Console) -> Outcome {
    match command {
        Command::Compare(command) => command.run(stock, console),
        Command::List(command) => command.run(stock, console),
        Command::Info(command) => command.run(stock, console),
        Command::New(command) => command.run(stock, console),
        Command::Check(command) => command.run(stock, console),
        Command::Report(command) => command.run(console),
        Command::Plot(command) => command.run(console),
        Command::Export(command) => command.run(console),
        Command::Diff(command) => command.run(console),
        Command::Analyze(command) => command.run(stock, console),
        Command::Design(command) => command.run(console),
        Command::Cache(command) => command.run(console),
        Command::Task { folder, number } => run_task(&folder, number, &console.observer())
            .map(|()| Exit::Success)
            .map_err(Failure::after_running),
    }
}

/// Parses the values of a flag such as `-a` as specs.
fn specs(flag: &str, texts: &[String]) -> Outcome<Vec<Spec>> {
    let parse =
        |text: &String| Spec::parse(text, Path::new(""), format!("{flag} '{}'", excerpt(text)));
    Ok(texts.iter().map(parse).collect::<Result<_, _>>()?)
}
