//! `bench-host new`.

use std::fs;
use std::path::Path;

use bench_host_results::copy_atomically;
use bench_host_text::{Error, bail, excerpt};
use clap::{Args, ValueEnum};

use crate::exit::{Exit, Failure, Outcome};
use crate::{Console, Stock};

/// The text in the templates that is replaced by the plugin's name.
const PLACEHOLDER: &str = "plugin-name";

macro_rules! template {
    ($path:literal) => {
        include_str!(concat!("../templates/", $path))
    };
}

/// Create a small working plugin in ./NAME
#[derive(Args)]
pub(crate) struct New {
    /// The kind of plugin
    kind: Kind,
    /// The plugin's name, which is also the name of its folder
    name: String,
    /// The programming language of the plugin
    #[arg(long, default_value = "rust")]
    lang: Language,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    Algorithm,
    Problem,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Rust,
    C,
    Python,
}

impl New {
    pub fn run(self, stock: Stock, console: &Console) -> Outcome {
        self.check_name(stock, console)?;

        let name = &self.name;
        let files = self.files(stock);
        fs::create_dir(name)
            .map_err(|error| Error::new(format!("cannot create ./{name}: {error}")))?;
        for (path, text) in &files {
            let path = Path::new(name).join(path);
            let written = fs::create_dir_all(path.parent().unwrap_or(&path))
                .and_then(|()| copy_atomically(&path, text.as_bytes()));
            if let Err(error) = written {
                // A part of a project would only be in the way of the next attempt.
                let _ = fs::remove_dir_all(name);
                let message = format!("cannot write {}: {error}", path.display());
                return Err(Failure::after_running(Error::new(message)));
            }
        }
        console.result(&format!(
            "Created ./{name}. The plugin's source is {name}/{}. Next, run:\n\n{}",
            files[0].0,
            self.next_commands()
        ));
        Ok(Exit::Success)
    }

    /// Returns an error if the name is invalid, or is already used by a file or a stock plugin.
    fn check_name(&self, stock: Stock, console: &Console) -> bench_host_text::Result<()> {
        let name = &self.name;
        let is_valid = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.len() <= 64
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        if !is_valid {
            bail!(
                "`{}` cannot be a plugin's name; \
                 begin with a letter, and use up to 64 letters, digits, `-` and `_`",
                excerpt(name)
            );
        }
        if Path::new(name).symlink_metadata().is_ok() {
            bail!("./{name} already exists, so nothing was written; choose another name");
        }
        let stock_catalog = bench_host_engine::stock_plugins(stock.libraries, &console.observer())?;
        let namesakes = stock_catalog.find_all(name).unwrap_or_default();
        if namesakes.iter().any(|plugin| !plugin.library.yields_names) {
            bail!("`{name}` is a stock plugin; choose another name, such as `my-{name}`");
        }
        Ok(())
    }

    /// Returns the path and text of each file of the project, with the plugin's source file first.
    /// A Rust project includes a copy of the SDK, and a C project includes the header.
    fn files(&self, stock: Stock) -> Vec<(String, String)> {
        let named = |path: &str, text: &str| {
            (path.replace(PLACEHOLDER, &self.name), text.replace(PLACEHOLDER, &self.name))
        };
        let pick =
            |algorithm, problem| if self.kind == Kind::Algorithm { algorithm } else { problem };
        let copied =
            |(path, text): &(&str, &str)| (format!("bench-host/{path}"), (*text).to_owned());
        match self.lang {
            Language::Rust => [
                named(
                    "src/lib.rs",
                    pick(template!("rust/algorithm.rs"), template!("rust/problem.rs")),
                ),
                named("Cargo.toml", template!("rust/project.toml")),
                named(".gitignore", "/target\n"),
                named("bench-host/abi/Cargo.toml", template!("rust/abi.toml")),
                named("bench-host/sdk/Cargo.toml", template!("rust/sdk.toml")),
            ]
            .into_iter()
            .chain(stock.sdk.iter().map(copied))
            .collect(),
            Language::C => vec![
                named("plugin-name.c", pick(template!("c/algorithm.c"), template!("c/problem.c"))),
                named("Makefile", template!("c/Makefile")),
                named("bench_host.h", bench_host_abi::c::HEADER),
            ],
            Language::Python => {
                vec![named(
                    "plugin-name.py",
                    pick(template!("python/algorithm.py"), template!("python/problem.py")),
                )]
            }
        }
    }

    fn next_commands(&self) -> String {
        let name = &self.name;
        let build = match self.lang {
            Language::Rust => {
                format!("cargo build --release --manifest-path {name}/Cargo.toml && ")
            }
            Language::C => format!("make -C {name} && "),
            Language::Python => String::new(),
        };
        let matrix = if self.kind == Kind::Algorithm {
            format!("-a {name} -a nag-c")
        } else {
            format!("-p {name}")
        };
        format!(
            "  {build}bench-host check {name} --plugin-dir {name}\n  bench-host compare {matrix} --plugin-dir {name}"
        )
    }
}
