//! `bench-host design`.

use std::path::PathBuf;

use bench_host_analysis::Study;
use bench_host_analysis::design::{Family, Goal, MAX_DESIGN_STEPS};
use bench_host_engine::{command_line, design, interrupt};
use bench_host_reports::analysis::{Analysis, AnalysisFolder, Design as Designed};
use clap::{Args, ValueEnum};

use crate::Console;
use crate::analyze::{SettingFlags, print, steps_up_to};
use crate::exit::{Exit, Failure, Outcome};

/// Search for the fixed-step method with the smallest worst case, for L = 1
#[derive(Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
pub(crate) struct Design {
    /// The number of steps
    #[arg(long, value_name = "N", value_parser = steps_up_to::<MAX_DESIGN_STEPS>)]
    iterations: u64,
    /// The methods to search
    #[arg(long)]
    family: FamilyArg,
    #[command(flatten)]
    setting: SettingFlags,
    /// Print the result as JSON, including the difference matrix
    #[arg(long)]
    json: bool,
    /// Write the matrix for `fixed-step`, a witness and a report into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FamilyArg {
    /// Gradient descent with a step size for each iteration
    Steps,
    /// Any fixed-step method, which is any lower triangular difference matrix
    Full,
}

const EXAMPLES: &str = "Examples:
  bench-host design --iterations 7 --family steps
  bench-host design --iterations 10 --family full --mu 0.01 --metric grad --out best";

impl Design {
    pub fn run(self, console: &Console) -> Outcome {
        let folder = self.out.as_deref().map(AnalysisFolder::claim).transpose()?;
        let family = match self.family {
            FamilyArg::Steps => Family::Steps,
            FamilyArg::Full => Family::Full,
        };
        let setting = self.setting.setting(false);
        let (metric, start, mu) = (setting.metric, setting.start, setting.mu);
        let goal = Goal { family, iterations: self.iterations as usize, metric, start, mu };

        let h = design(goal, &console.observer()).map_err(|error| {
            if error.is_in_goal() { error.into() } else { Failure::after_running(error) }
        })?;
        let was_interrupted = interrupt::is_requested();

        let study = Study::of_matrix("design", setting, h, folder.is_some());
        let analysis = Analysis::new(vec![study], command_line());
        let designed = Designed { analysis: &analysis, family, was_interrupted };
        if !self.json {
            console.result(&designed.text());
        }
        let mut sentences = designed.findings();
        if let Some(folder) = &folder {
            let page = folder.write(&analysis).map_err(Failure::after_running)?;
            sentences.push(format!(
                "Matrix for `fixed-step`: {}",
                folder.matrix(&analysis, 0).display()
            ));
            sentences.extend(folder.witness_sentences(&analysis));
            sentences.push(format!("Report: {}", page.display()));
        }
        print(self.json.then(|| designed.json(folder.as_ref())), &sentences, console);
        Ok(if was_interrupted { Exit::Interrupted } else { Exit::Success })
    }
}
