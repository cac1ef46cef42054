//! `bench-host list`.

use bench_host_loader::{Catalog, Plugin};
use bench_host_suite::{Kind, Suite};
use clap::Args;
use serde_json::{Value, json};

use crate::exit::{Exit, Outcome};
use crate::table::table;
use crate::{Console, PluginFolders, Stock};

/// List the algorithms, problems and stock suites
#[derive(Args)]
pub(crate) struct List {
    /// Print the list as JSON, including every parameter
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    plugins: PluginFolders,
}

impl List {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let catalog = self.plugins.catalog(stock, console)?;
        let suites =
            stock.suites.iter().map(|s| Ok((s.name, Suite::stock(s.name, stock.suites)?.title)));
        let suites: Vec<_> = suites.collect::<Outcome<_>>()?;
        console.result(&if self.json {
            as_json(&catalog, &suites)
        } else {
            as_text(&catalog, &suites)
        });
        Ok(Exit::Success)
    }
}

fn of_kind(catalog: &Catalog, kind: Kind) -> impl Iterator<Item = &Plugin> {
    catalog.plugins().iter().filter(move |plugin| plugin.info.kind == kind)
}

fn as_text(catalog: &Catalog, suites: &[(&str, String)]) -> String {
    let row = |Plugin { info, library, address }: &Plugin| {
        let debug = if library.debug_build { ", a debug build" } else { "" };
        let location =
            library.folder.as_ref().map(|_| format!(" ({}{debug})", library.path.display()));
        [address.clone(), format!("{}{}", info.summary, location.unwrap_or_default())]
    };
    let [algorithms, problems] =
        [Kind::Algorithm, Kind::Problem].map(|kind| table(of_kind(catalog, kind).map(row), &[]));
    let suites = table(suites.iter().map(|(name, title)| [name, title.as_str()]), &[]);
    format!(
        "Algorithms\n{algorithms}\n\nProblems\n{problems}\n\nSuites\n{suites}\n\n\
         Run `bench-host info NAME` to see a plugin's parameters."
    )
}

fn as_json(catalog: &Catalog, suites: &[(&str, String)]) -> String {
    let entry = |Plugin { info, library, address }: &Plugin| {
        let mut entry = json!(info);
        entry["address"] = json!(address);
        entry["path"] = json!(library.path.to_string_lossy());
        entry["sha256"] = json!(library.sha256);
        entry["stock"] = json!(library.folder.is_none());
        entry["yields_name"] = json!(library.yields_names);
        entry["debug_build"] = json!(library.debug_build);
        entry
    };
    let [algorithms, problems] = [Kind::Algorithm, Kind::Problem]
        .map(|kind| of_kind(catalog, kind).map(entry).collect::<Value>());
    let suites: Value =
        suites.iter().map(|(name, title)| json!({"name": name, "title": title})).collect();
    format!("{:#}", json!({"algorithms": algorithms, "problems": problems, "suites": suites}))
}
