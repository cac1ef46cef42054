//! `bench-host info`.

use bench_host_loader::{ParamInfo, Plugin};
use bench_host_text::list;
use clap::Args;

use crate::exit::{Exit, Outcome};
use crate::{Console, PluginFolders, Stock};

const LINE_WIDTH: usize = 100;

/// Show the rule and the parameters of an algorithm or a problem, or the text of a stock suite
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
        let text = match (catalog.find_all(&self.name), suite) {
            (Err(_), Some(suite)) => suite.text.trim_end().to_owned(),
            (found, _) => found?.into_iter().map(describe).collect::<Vec<_>>().join("\n\n"),
        };
        console.result(&text);
        Ok(Exit::Fine)
    }
}

fn describe(Plugin { info, library, address }: &Plugin) -> String {
    let needs = (!info.needs.is_empty()).then(|| format!("It needs {}.", info.needs.join(" and ")));
    let params: String = info.params.iter().map(describe_param).collect();
    let paragraphs = [
        Some(format!("{address} ({}): {}", info.kind, info.summary)),
        Some(textwrap::fill(&info.details, LINE_WIDTH)).filter(|details| !details.is_empty()),
        needs,
        Some(if params.is_empty() {
            "It has no parameters.".into()
        } else {
            format!("Parameters{params}")
        }),
        Some(format!("Library: {}", library.path.display())),
    ];
    paragraphs.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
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
