//! A wrong command ends with status 2 and a message that names the mistake and how to fix it.

use crate::sandbox::{Sandbox, assert_mentions};

#[track_caller]
fn assert_refused(sandbox: &Sandbox, arguments: &str, pieces: &[&str]) {
    let output = sandbox.run(arguments).expect(2);
    assert_mentions(&output.stderr, pieces);
    assert_eq!(output.stdout, "");
    assert!(!sandbox.path("bench-results").exists(), "{arguments} left a folder");
}

#[test]
fn on_the_command_line() {
    let sandbox = Sandbox::with_data();
    for (arguments, pieces) in [
        ("compare -a nagc", &["-a 'nagc'", "did you mean `nag-c`?"][..]),
        ("compare -p logistc", &["did you mean `logistic`?"]),
        ("compare -a toy", &["`toy` is a problem", "`-p`"]),
        ("compare -a zzzzzzzz", &["`nag-sc`", "--plugin-dir"]),
        ("compare -a gd[stpe=1]", &["no parameter `stpe`", "did you mean `step`?"]),
        ("compare -a gd[iterations=1]", &["a setting of the run"]),
        ("compare -a gd[step=0]", &["`step` cannot be `0`", "a number > 0"]),
        ("compare -a gd[step=[1,nan]]", &["`nan`"]),
        ("compare -a gd[step=1e999]", &["`1e999`"]),
        ("compare -a gd[step=1,step_scale=1]", &["cannot both be given"]),
        ("compare -a gd[step=1", &["add `]`"]),
        ("compare -p logistic[samples=2.5]", &["a whole number >= 1"]),
        ("compare -p logistic[intercept=maybe]", &["true or false"]),
        ("compare -p logistic[storage=spares]", &["did you mean `sparse`?"]),
        ("compare -p logistic[sigma=1]", &["add `power=...`"]),
        (
            "compare -p logistic[data=smal.svm]",
            &["no file `smal.svm`", "did you mean `small.svm`?"],
        ),
        ("compare -p logistic[data=.]", &["not a regular file"]),
        (
            "compare -a gd[step=logspace(1,2,1000)] -p toy[mu=logspace(1,2,1001)]",
            &["1001000 cells", "limit"],
        ),
        ("compare --iterations 0", &["--iterations", "from 1"]),
        ("compare --seeds -1", &["--seeds", "from 1"]),
        ("compare --tolerance -1e-3", &["--tolerance", "from 0 to 1"]),
        ("compare --timeout soon", &["--timeout", "90s"]),
        ("compare --record some", &["`log` or `all`"]),
        ("compare -j 0", &["--jobs"]),
        ("compare --plugin-dir nowhere", &["no plugin folder nowhere"]),
        ("compare quik", &["did you mean `quick`?"]),
        ("compare missing.toml", &["no file `missing.toml`"]),
        ("compare small.svm", &["small.svm", "line 1"]),
        ("info nag_sc", &["did you mean `nag-sc`?"]),
        ("report .", &["not a run"]),
    ] {
        assert_refused(&sandbox, arguments, pieces);
    }
}

#[test]
fn in_a_suite() {
    let sandbox = Sandbox::new();
    for (text, pieces) in [
        ("title = \"x\"\nalgorithms = [\"gd\"\n", &["s.toml", "line 2"][..]),
        ("\niteration = 5", &["s.toml, line 2", "did you mean `iterations`?"]),
        ("iterations = \"many\"", &["line 1", "`iterations`", "whole number"]),
        ("iterations = [1, 2]", &["line 1", "one number or text"]),
        ("algorithms = [\"gd\"]", &["has no problems", "`-p`"]),
        ("problems = [\"toy\"]\nalgorithms = [\n\"gd\",\n\"nga-c\"]", &["line 4", "`nag-c`"]),
        ("algorithms = [\"gd\"]\n[[problems]]\nmu = 1", &["line 2", "no `name`"]),
        ("algorithms = [\"gd\"]\n[[problems]]\nname = \"toy\"\nseeds = 2", &["top of the suite"]),
        ("algorithms = [3]", &["line 1", "a spec in quotes"]),
        ("[[experiment]]\ntitle = \"a\"\n[[experiment]]\ntitle = \"a\"", &["line 3", "rename one"]),
    ] {
        sandbox.write("s.toml", text);
        assert_refused(&sandbox, "compare s.toml", pieces);
    }
}

#[test]
fn out_never_touches_what_is_not_a_run() {
    let sandbox = Sandbox::new();
    sandbox.write("thesis/report.html", "mine");
    sandbox.write("site/manifest.json", "{}");
    sandbox.write("file", "mine");
    sandbox.run("compare -a gd -p toy --no-report --out run").expect(0);
    for out in ["thesis", "site", "file"] {
        assert_refused(&sandbox, &format!("compare --out {out}"), &[out, "not a run"]);
        assert_refused(&sandbox, &format!("report run --out {out}"), &[out, "not a run"]);
    }
    assert_eq!([sandbox.read("thesis/report.html"), sandbox.read("file")], ["mine"; 2]);
    assert_eq!(sandbox.path("thesis").read_dir().unwrap().count(), 1);
}

#[test]
fn a_damaged_table_is_named() {
    let sandbox = Sandbox::new();
    sandbox.run("compare -a gd -p toy --no-report --out run").expect(0);
    let whole = std::fs::read(sandbox.path("run/traces.parquet")).unwrap();
    let mut scrambled = whole.clone();
    scrambled[4..whole.len() / 2].fill(0x55);
    for damaged in [&whole[..whole.len() / 2], &scrambled, b""] {
        sandbox.write("run/traces.parquet", damaged);
        assert_refused(&sandbox, "report run", &["cannot read run/traces.parquet"]);
    }
}

#[test]
fn common_toml_mistakes_are_explained() {
    let sandbox = Sandbox::new();
    for (text, remedy) in [
        ("[[problems]]\nname = 'toy'\nalgorithms = ['gd']", "at the top of the suite"),
        ("seeds = 2\ntitle = “Mine”", "curly quotes"),
        ("problems = [{ name = 'logistic', data = \"C:\\Users\\x\" }]", "single quotes"),
        ("[[problems]]\nmu = logspace(1,2,3)", "put the range in quotes"),
        ("seeds = [1, 2]", "give it one value"),
    ] {
        sandbox.write("s.toml", text);
        assert_refused(&sandbox, "compare s.toml", &["s.toml", remedy]);
    }
}
