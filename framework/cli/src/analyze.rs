//! `bench-host analyze`.

use std::path::PathBuf;

use bench_host_analysis::{Criterion, MAX_STEPS, Metric};
use bench_host_engine::{Question, analyze};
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
    #[arg(long, value_name = "N", value_parser = steps)]
    iterations: u64,
    /// The strong convexity parameter of the class of functions, from 0 to below 1
    #[arg(long, value_name = "M", default_value = "0", value_parser = mu, allow_hyphen_values = true)]
    mu: f64,
    /// What to measure after the last step
    #[arg(long, default_value = "gap")]
    metric: MetricArg,
    /// Print the results as JSON, including the difference matrix
    #[arg(long)]
    json: bool,
    /// Write a report and each matrix into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    plugins: PluginFolders,
}

#[derive(Clone, Copy, ValueEnum)]
enum MetricArg {
    /// The gap f - f*, given that |x0 - x*| <= 1
    Gap,
    /// The squared gradient norm, given that f(x0) - f* <= 1
    Grad,
}

const EXAMPLES: &str = "Examples:
  bench-host analyze -a nag-c -a ogm --iterations 20 --out analysis
  bench-host analyze -a ogm-g --iterations 10 --metric grad --json";

impl Analyze {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let specs = specs("-a", &self.algorithms)?;
        let folder = self.out.as_deref().map(AnalysisFolder::claim).transpose()?;
        let metric = match self.metric {
            MetricArg::Gap => Metric::Gap,
            MetricArg::Grad => Metric::Grad,
        };
        let criterion = Criterion { metric, mu: self.mu };
        let question =
            Question { criterion, iterations: self.iterations, wants_curve: folder.is_some() };
        let catalog = self.plugins.catalog(stock, console)?;
        let studies = analyze(&specs, question, &catalog, &console.observer())?;

        let analysis = Analysis { criterion, studies, command: bench_host_engine::command_line() };
        let mut sentences = analysis.findings();
        if !self.json {
            console.result(&format!(
                "{}\n{}\n",
                analysis.title(),
                table(analysis.rows(), &[1, 2, 3, 4])
            ));
        }
        if let Some(folder) = folder {
            let page = folder.write(&analysis).map_err(Failure::after_running)?;
            sentences.push(format!("Report: {}", page.display()));
        }
        if self.json {
            console.result(&analysis.json());
            for sentence in &sentences {
                console.note(sentence);
            }
        } else {
            for sentence in &sentences {
                console.result(sentence);
            }
        }
        Ok(Exit::fault_if(analysis.studies.iter().any(|study| study.last.worst.is_err())))
    }
}

fn steps(text: &str) -> Result<u64, String> {
    let steps = text.parse().ok().filter(|steps| (1..=MAX_STEPS as u64).contains(steps));
    steps.ok_or_else(|| format!("give a whole number from 1 to {MAX_STEPS}"))
}

fn mu(text: &str) -> Result<f64, &'static str> {
    let mu = text.parse().ok().filter(|mu| (0.0..1.0).contains(mu));
    mu.map(f64::abs).ok_or("give a number from 0 to below 1, since L is 1")
}
