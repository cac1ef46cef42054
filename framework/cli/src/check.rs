//! `bench-host check`.

use std::path::Path;

use bench_host_check::{Finding, Grade};
use bench_host_engine::{check_algorithm_on, check_problem};
use bench_host_suite::{Kind, Spec, Suite};
use bench_host_text::{counted, excerpt};
use clap::Args;

use crate::exit::{Exit, Outcome};
use crate::{Console, PluginFolders, Stock};

/// Look for mistakes in an algorithm or a problem
#[derive(Args)]
pub(crate) struct Check {
    /// The plugin's name, or a spec with parameters
    name: String,
    #[command(flatten)]
    plugins: PluginFolders,
}

impl Check {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let catalog = self.plugins.catalog(stock, console)?;
        let observer = console.observer();
        let spec = Spec::parse(&self.name, Path::new(""), format!("'{}'", excerpt(&self.name)))?;
        let mut kinds: Vec<_> =
            catalog.find_all(spec.name())?.iter().map(|plugin| plugin.info.kind).collect();
        kinds.dedup();

        let mut faults = 0;
        for kind in kinds {
            let reports = match kind {
                Kind::Problem => check_problem(&spec, &catalog, &observer)?,
                Kind::Algorithm => {
                    let tests = Suite::stock(stock.check_suite.name, &[stock.check_suite])?;
                    check_algorithm_on(&spec, &tests, &catalog, &observer)?
                }
            };
            for (label, findings) in reports {
                console.result(&format!(
                    "{label} ({kind})\n{}",
                    findings.iter().map(line).collect::<String>()
                ));
                faults += findings.iter().filter(|finding| finding.grade == Grade::Failed).count();
            }
        }

        if faults == 0 {
            console.result("No fault found.");
        } else {
            console.result(&format!("{} found.", counted(faults, "fault")));
        }
        Ok(Exit::fault_if(faults > 0))
    }
}

fn line(Finding { subject, grade, detail }: &Finding) -> String {
    let mark = match grade {
        Grade::Passed => "ok",
        Grade::Noted => "note",
        Grade::Failed => "FAILED",
    };
    format!("  {mark:6}  {subject:18}  {}\n", detail.replace("@stock", ""))
}
