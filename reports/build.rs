//! Finds plotly.js, which is embedded in the report so that the report needs no network.
//!
//! The script is part of the `plotly` crate. Compiling that crate would add a minute to the build,
//! and the report uses none of its Rust types. So it is an optional dependency that is never
//! enabled, and this build script only asks Cargo where it was unpacked.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=Cargo.toml");
    let output = Command::new(env::var("CARGO")?)
        .args([
            "metadata",
            "--format-version=1",
            "--locked",
            "--features=plotly",
            "--filter-platform",
        ])
        .arg(env::var("TARGET")?)
        .stderr(Stdio::inherit())
        .output()?;
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let plotly = metadata["packages"]
        .as_array()
        .into_iter()
        .flatten()
        .find(|package| package["name"] == "plotly");
    let manifest = plotly
        .and_then(|package| package["manifest_path"].as_str())
        .ok_or("`cargo metadata` does not list the `plotly` crate; run `cargo fetch`")?;
    let script = Path::new(manifest).with_file_name("resource").join("plotly.min.js");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("plotly.min.js"), fs::read(script)?)?)
}
