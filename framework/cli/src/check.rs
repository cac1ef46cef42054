//! `bench-host check`.

use std::path::Path;

use bench_host_engine::{Course, Finding, Grade, Kind, Spec, check_algorithm, check_problem};
use bench_host_text::{counted, excerpt};
use clap::Args;

use crate::exit::{Exit, Outcome};
use crate::{Console, PluginFolders, Stock};

const EASY: [&str; 5] = [
    "quadratic@stock[dim=8,cond=20]",
    "logistic@stock[samples=40,features=5]",
    "least-squares@stock[samples=30,features=4]",
    "lasso@stock[samples=30,features=4]",
    "toy@stock",
];
const CONVEX: &str = "quadratic@stock[dim=60,cond=1e8]";
const STRONGLY_CONVEX: &str = "quadratic@stock[dim=30,cond=400]";
/// Huber's function in one variable is the worst case of many first-order methods, and the ramp is
/// that of their projected forms. The slopes 1/2, 1/10 and 1/100 are the worst for 1, 5 and 50 steps.
const HARD: [&str; 6] = [
    "ramp@stock[slope=[0.5,logspace(1e-4,1,33)]]",
    "ramp@stock[slope=logspace(1e-3,1,7),mu=[0.01,0.1]]",
    "huber@stock[samples=1,features=1,lambda=0,delta=logspace(1e-4,1,17)]",
    "quadratic@stock[dim=2,cond=[1,2,10,100,1e4]]",
    "nesterov-chain@stock[dim=[2,8,40]]",
    "log-sum-exp@stock[samples=10,features=3,rho=0.05,lambda=[0,0.1]]",
];

/// Look for mistakes in an algorithm or a problem
#[derive(Args)]
pub(crate) struct Check {
    /// A name, or a spec with parameters
    name: String,
    #[command(flatten)]
    plugins: PluginFolders,
}

impl Check {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let (catalog, observer) = (self.plugins.catalog(stock, console)?, console.observer());
        let parse = |text: &str| Spec::parse(text, Path::new(""), format!("'{}'", excerpt(text)));
        let all = |texts: &[&str]| texts.iter().map(|text| parse(text)).collect::<Result<_, _>>();
        let spec = parse(&self.name)?;
        let mut kinds: Vec<_> =
            catalog.find_all(spec.name())?.iter().map(|plugin| plugin.info.kind).collect();
        kinds.dedup();
        let mut faults = 0;
        for kind in kinds {
            let reports = match kind {
                Kind::Problem => check_problem(&spec, &catalog, &observer)?,
                Kind::Algorithm => {
                    let (convex, strongly_convex) = (parse(CONVEX)?, parse(STRONGLY_CONVEX)?);
                    let course =
                        Course { easy: all(&EASY)?, convex, strongly_convex, hard: all(&HARD)? };
                    check_algorithm(&spec, &course, &catalog, &observer)?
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
        console.result(&if faults == 0 {
            "No fault found.".into()
        } else {
            format!("{} found.", counted(faults, "fault"))
        });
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
