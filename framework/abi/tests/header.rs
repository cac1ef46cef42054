//! Checks that the C header has the same struct layouts and constants as the Rust definitions.

use std::io::Write;
use std::process::{Command, Stdio};

use bench_host_abi::{CALL_KINDS, ParamKind, UNLIMITED_ITERATIONS, c};

fn compile(compiler: &str, flags: &[&str]) -> std::io::Result<()> {
    let codes = [
        ("TEXT", ParamKind::TEXT.0),
        ("REAL", ParamKind::REAL.0),
        ("INTEGER", ParamKind::INTEGER.0),
        ("FLAG", ParamKind::FLAG.0),
        ("FILE", ParamKind::FILE.0),
    ];
    let mut codes = codes.map(|(name, code)| format!("BH_{name} == {code}")).to_vec();
    for kind in CALL_KINDS {
        codes.push(format!("BH_{} == {}", kind.name.to_uppercase(), kind.call.0));
    }
    codes.push(format!("BH_UNLIMITED_ITERATIONS == {UNLIMITED_ITERATIONS}"));
    let mut compiler = Command::new(compiler)
        .args(flags)
        .args(["-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only", "-"])
        .stdin(Stdio::piped())
        .spawn()?;
    let mut source = compiler.stdin.take().ok_or(std::io::ErrorKind::BrokenPipe)?;
    writeln!(source, "{}", c::HEADER)?;
    writeln!(source, "const bh_param params[] = {{BH_STEP_PARAMS, BH_MU_PARAMS}};")?;
    writeln!(source, "BH_EXPORT(NULL, 0, NULL, 0);")?;
    for (index, condition) in c::layout_conditions().iter().chain(&codes).enumerate() {
        writeln!(source, "typedef char holds_{index}[({condition}) ? 1 : -1];")?;
    }
    drop(source);
    assert!(compiler.wait()?.success());
    Ok(())
}

#[test]
fn as_c() {
    compile("cc", &["-x", "c", "-std=c99"]).unwrap();
}

#[test]
#[ignore = "needs a C++ compiler"]
fn as_cpp() {
    compile("c++", &["-x", "c++", "-std=c++11"]).unwrap();
}
