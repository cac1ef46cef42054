//! `bench-host info`.

use bench_host_loader::{ParamInfo, Plugin};
use bench_host_text::list;
use clap::Args;

use crate::exit::{Exit, Outcome};
use crate::{Console, PluginFolders, Stock};

const LINE_WIDTH: usize = 100;

/// Show the description and parameters of an algorithm or a problem, or a stock suite's TOML
#[derive(Args)]
pub(crate) struct Info {
    /// A name that `bench-host list` shows
    name: String,
    #[command(flatten)]
    plugins: PluginFolders,
}

impl Info {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        let catalog = self.plugins.catalog(stock, console)?;
        let suite = stock.suites.iter().find(|suite| suite.name == self.name);
        let plugins = catalog.find_all(&self.name);
        let text = match suite {
            Some(suite) if plugins.is_err() => suite.text.trim_end().to_owned(),
            _ => plugins?.into_iter().map(describe).collect::<Vec<_>>().join("\n\n"),
        };
        console.result(&text);
        Ok(Exit::Success)
    }
}

fn describe(Plugin { info, library, address }: &Plugin) -> String {
    let mut paragraphs = vec![format!("{address} ({}): {}", info.kind, info.summary)];
    let details = textwrap::fill(&info.details, LINE_WIDTH);
    if !details.is_empty() {
        paragraphs.push(details);
    }
    if !info.needs.is_empty() {
        paragraphs.push(format!("It needs {}.", info.needs.join(" and ")));
    }

    let params: String = info.params.iter().map(describe_param).collect();
    if params.is_empty() {
        paragraphs.push("It has no parameters.".to_owned());
    } else {
        paragraphs.push(format!("Parameters{params}"));
    }
    paragraphs.push(format!("Library: {}", library.path.display()));
    paragraphs.join("\n\n")
}

fn describe_param(param: &ParamInfo) -> String {
    let related =
        |words, names: &[String]| (!names.is_empty()).then(|| format!("{words} {}", list(names)));
    let terms = [
        Some(param.allowed()),
        param.default.as_ref().map(|value| format!("default {value}")),
        related("only with", &param.requires),
        related("not with", &param.excludes),
    ];
    let terms = terms.into_iter().flatten().collect::<Vec<_>>().join("; ");
    let help = textwrap::indent(&textwrap::fill(&param.help, LINE_WIDTH - 6), "      ");
    format!("\n  {}: {terms}\n{help}", param.name)
}
