//! `bench-host analyze`.

use std::path::PathBuf;

use bench_host_analysis::{MAX_STEPS, Metric, Setting, Start};
use bench_host_engine::{AnalysisRequest, analyze, command_line};
use bench_host_reports::analysis::{Analysis, AnalysisFolder};
use clap::{Args, ValueEnum};

use crate::exit::{Exit, Failure, Outcome};
use crate::table::table;
use crate::{Console, PluginFolders, Stock, specs};

/// Find the difference matrix and the exact worst case of fixed-step first-order methods, for L = 1
#[derive(Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
pub(crate) struct Analyze {
    /// An algorithm, as `name` or `name[key=value,key=[v1,v2]]`
    #[arg(short, long = "algorithm", value_name = "SPEC", required = true)]
    algorithms: Vec<String>,
    /// The number of steps
    #[arg(long, value_name = "N", value_parser = steps_up_to::<MAX_STEPS>)]
    iterations: u64,
    #[command(flatten)]
    setting: SettingFlags,
    /// Add any convex term with a prox to the function, such as a constraint
    #[arg(long)]
    composite: bool,
    /// Print the results as JSON, including the difference matrix
    #[arg(long)]
    json: bool,
    /// Write a report, each matrix and each worst-case function into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    plugins: PluginFolders,
}

/// The flags that `analyze` and `design` share.
#[derive(Args)]
pub(crate) struct SettingFlags {
    /// The strong convexity parameter of the class of functions, from 0 to below 1
    #[arg(long, value_name = "M", default_value = "0", value_parser = mu, allow_hyphen_values = true)]
    mu: f64,
    /// What to measure after the last step
    #[arg(long, default_value = "gap")]
    metric: MetricArg,
    /// What is at most 1 at the start [default: gap for `--metric grad`, and otherwise distance]
    #[arg(long)]
    start: Option<StartArg>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MetricArg {
    /// The gap f - f*
    Gap,
    /// The squared norm of the gradient, or of the gradient mapping if there is a term
    Grad,
    /// The squared distance |x - x*|^2
    Distance,
}

#[derive(Clone, Copy, ValueEnum)]
enum StartArg {
    /// The distance |x0 - x*|
    Distance,
    /// The gap f(x0) - f*
    Gap,
}

const EXAMPLES: &str = "Examples:
  bench-host analyze -a nag-c -a ogm --iterations 20 --out analysis
  bench-host analyze -a ogm-g --iterations 10 --metric grad --json
  bench-host analyze -a fista --iterations 10 --composite";

impl Analyze {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let specs = specs("-a", &self.algorithms)?;
        let folder = self.out.as_deref().map(AnalysisFolder::claim).transpose()?;
        let request = AnalysisRequest {
            setting: self.setting.setting(self.composite),
            iterations: self.iterations,
            wants_curve: folder.is_some(),
            wants_witness: folder.is_some(),
        };
        let catalog = self.plugins.catalog(stock, console)?;
        let studies = analyze(&specs, request, &catalog, &console.observer())?;

        let analysis = Analysis::new(studies, command_line());
        let mut sentences = analysis.findings();
        if !self.json {
            console.result(&format!(
                "{}\n{}\n",
                analysis.title(),
                table(analysis.rows(), &[1, 2, 3, 4])
            ));
        }
        if let Some(folder) = &folder {
            let page = folder.write(&analysis).map_err(Failure::after_running)?;
            sentences.extend(folder.witness_sentences(&analysis));
            sentences.push(format!("Report: {}", page.display()));
        }
        print(self.json.then(|| analysis.json_with_files(folder.as_ref())), &sentences, console);
        Ok(Exit::fault_if(analysis.studies.iter().any(|study| study.last.worst.is_err())))
    }
}

impl SettingFlags {
    pub fn setting(&self, is_composite: bool) -> Setting {
        let metric = match self.metric {
            MetricArg::Gap => Metric::Gap,
            MetricArg::Grad => Metric::Grad,
            MetricArg::Distance => Metric::Distance,
        };
        let start = match self.start {
            Some(StartArg::Distance) => Start::Distance,
            Some(StartArg::Gap) => Start::Gap,
            None => metric.usual_start(),
        };
        Setting { metric, start, mu: self.mu, is_composite }
    }
}

/// Prints the sentences as results. If there is JSON, it is the only result, and they are notes.
pub(crate) fn print(json: Option<String>, sentences: &[String], console: &Console) {
    if let Some(json) = &json {
        console.result(json);
    }
    for sentence in sentences {
        if json.is_some() {
            console.note(sentence);
        } else {
            console.result(sentence);
        }
    }
}

pub(crate) fn steps_up_to<const LIMIT: usize>(text: &str) -> Result<u64, String> {
    let steps = text.parse().ok().filter(|steps| (1..=LIMIT as u64).contains(steps));
    steps.ok_or_else(|| format!("give a whole number from 1 to {LIMIT}"))
}

fn mu(text: &str) -> Result<f64, &'static str> {
    let mu = text.parse().ok().filter(|mu| (0.0..1.0).contains(mu));
    mu.map(f64::abs).ok_or("give a number from 0 to below 1, since L is 1")
}
