//! Builds the stock plugin libraries and puts them, with the stock Python plugins and the stock
//! suites, into the binary.
//!
//! `cargo install` copies nothing but the binary, and Cargo cannot yet depend on a `cdylib`.
//! So a second cargo builds them, always optimised, in a target folder that all profiles share.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::Value;
use sha2::{Digest, Sha256};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SOURCES: [&str; 13] = [
    "Cargo.lock",
    "Cargo.toml",
    "framework/abi",
    "framework/formats",
    "framework/interpolant",
    "framework/linalg",
    "framework/sdk",
    "framework/text",
    "framework/vector",
    "plugins",
    "problems",
    "suites",
    "build.rs",
];

/// The libraries of the first release. The names in any other were free then, so users may have them.
/// A new plugin therefore belongs in a library that is not listed here.
const FIRST_LIBRARIES: [&str; 14] = [
    "algorithm_baselines",
    "algorithm_fixed_step",
    "algorithm_flows",
    "algorithm_nag_c",
    "algorithm_nag_g_flow",
    "algorithm_nag_sc",
    "algorithm_ogm",
    "algorithm_tensor",
    "algorithm_unified_nag",
    "problem_log_sum_exp",
    "problem_logistic",
    "problem_quadratic",
    "problem_regression",
    "problem_toy",
];

fn main() -> Result<()> {
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // OUT_DIR is <target>/<profile>/build/<package>/out.
    let target = out.ancestors().nth(4).ok_or("OUT_DIR is not in a target folder")?.join("plugins");
    println!("cargo::rustc-env=BENCH_HOST_PLUGIN_TARGET={}", target.display());

    let libraries = build_libraries(&target)?.into_iter().map(|file| library_entry(&file, &out));
    let libraries = libraries.collect::<Result<String>>()? + &script_entries()?;
    let (suites, sdk) = (suite_entries()?, sdk_entries()?);
    let check = env::current_dir()?.join("suites/internal/check.toml");
    let stock = format!(
        "Stock {{ libraries: &[{libraries}], suites: &[{suites}], sdk: &[{sdk}], \
         check_suite: StockSuite {{ name: \"check\", text: include_str!({check:?}) }} }}"
    );
    Ok(fs::write(out.join("stock.rs"), stock)?)
}

fn build_libraries(target: &Path) -> Result<Vec<PathBuf>> {
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo
        .args(["build", "--locked", "--profile=stock", "--message-format=json-render-diagnostics"])
        .args(["--package=bench-algorithm-*", "--package=bench-problem-*", "--target-dir"])
        .arg(target)
        // Under clippy the libraries are the same, and need not be built again.
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        // A shared build folder is locked by the cargo that runs this script.
        .env("CARGO_BUILD_BUILD_DIR", target)
        .stderr(Stdio::inherit());
    if env::var("TARGET")? != env::var("HOST")? {
        cargo.args(["--target", &env::var("TARGET")?]);
    }
    let output = cargo.output()?;
    if !output.status.success() {
        return Err("the stock plugins did not build".into());
    }
    let mut files = Vec::new();
    for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>() {
        let message = message?;
        let is_ours =
            message["target"]["name"].as_str().is_some_and(|name| name.starts_with("bench_"));
        if message["reason"] == "compiler-artifact"
            && message["target"]["kind"][0] == "cdylib"
            && is_ours
        {
            files.extend(message["filenames"][0].as_str().map(PathBuf::from));
        }
    }
    files.sort();
    Ok(files)
}

/// The binary includes a copy, so that a build of another profile cannot change it after hashing.
fn library_entry(file: &Path, out: &Path) -> Result<String> {
    let name = file.file_name().ok_or("a library has no name")?;
    let (bytes, copy) = (fs::read(file)?, out.join(name));
    fs::write(&copy, &bytes)?;
    Ok(file_entry(&copy, &format!("{:x}", Sha256::digest(&bytes))))
}

fn file_entry(file: &Path, sha256: &str) -> String {
    let name = file.file_name().unwrap_or_default();
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let yields_names = !FIRST_LIBRARIES.iter().any(|first| stem == format!("libbench_{first}"));
    format!(
        "StockLibrary {{ file_name: {name:?}, sha256: {sha256:?}, bytes: include_bytes!({file:?}), \
         yields_names: {yields_names} }},"
    )
}

/// Returns the entries of the Python files in the folders of `plugins` and `problems`.
fn script_entries() -> Result<String> {
    let mut entries = String::new();
    for folder in [paths_in("plugins")?, paths_in("problems")?].concat() {
        if !folder.is_dir() {
            continue;
        }
        let (files, mut hasher) = (scripts_and_descriptions(&folder)?, Sha256::new());
        for file in &files {
            hasher.update(file.file_name().unwrap_or_default().as_encoded_bytes());
            hasher.update(fs::read(file)?);
        }
        let sha256 = format!("{:x}", hasher.finalize());
        entries.extend(files.iter().map(|file| file_entry(file, &sha256)));
    }
    Ok(entries)
}

/// Returns a folder's Python files, and the stored description of each that is not a helper module.
fn scripts_and_descriptions(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for script in files_in(folder, "py")? {
        let name = script.file_name().unwrap_or_default();
        if !name.as_encoded_bytes().starts_with(b"_") {
            let description = script.with_extension("json");
            if !description.exists() {
                let script = script.display();
                let command = "PYTHONPATH=framework/python python3 -m bench_host._describe";
                return Err(format!("{script} has no description; run `{command} {script}`").into());
            }
            files.push(description);
        }
        files.push(script);
    }
    Ok(files)
}

fn suite_entries() -> Result<String> {
    let entry = |file: &PathBuf| {
        let name = file.file_stem().unwrap_or_default();
        format!("StockSuite {{ name: {name:?}, text: include_str!({file:?}) }},")
    };
    Ok(files_in("suites", "toml")?.iter().map(entry).collect())
}

/// The SDK is not on a registry, so a new project gets a copy.
fn sdk_entries() -> Result<String> {
    let mut entries = String::new();
    for (folder, extension) in [("abi/src", "rs"), ("abi/include", "h"), ("sdk/src", "rs")] {
        for file in files_in(format!("framework/{folder}"), extension)? {
            let name = Path::new(folder).join(file.file_name().unwrap_or_default());
            entries += &format!("({name:?}, include_str!({file:?})),");
        }
    }
    Ok(entries)
}

fn files_in(folder: impl AsRef<Path>, extension: &str) -> Result<Vec<PathBuf>> {
    let mut files = paths_in(folder)?;
    files.retain(|file| file.extension() == Some(extension.as_ref()));
    Ok(files)
}

fn paths_in(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(env::current_dir()?.join(folder))?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
