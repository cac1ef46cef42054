//! `bench-host new`, with the commands of the tutorial, outside the checkout.

use bench_host_results::{Certificate, Status};

use crate::sandbox::{CHECKOUT, Sandbox, assert_mentions};

/// Runs the tutorial's block for this language, and the same for a problem.
fn follow_the_tutorial(language: &str) -> Sandbox {
    let page = std::fs::read_to_string(format!("{CHECKOUT}/docs/tutorial.md")).unwrap();
    let blocks = page.split("```sh\n").skip(1).filter_map(|block| block.split("```").next());
    let blocks: Vec<_> =
        blocks.filter(|block| block.contains(&format!("--lang {language}\n"))).collect();
    assert_eq!(blocks.len(), 2, "the tutorial needs an algorithm and a problem in {language}");
    let sandbox = Sandbox::new();
    for block in blocks {
        let output = sandbox.shell(block).expect(0);
        assert!(!output.stderr.contains("warning"), "{}", output.stderr);
        assert_mentions(&output.stdout, &["No fault found.", "Report: "]);
        // `new` prints the two commands that follow it.
        assert_mentions(&output.stdout, &block.lines().skip(1).collect::<Vec<_>>());
    }
    let run = sandbox.compare("-a my-method -a gd -p my-problem --plugin-dir my-method --plugin-dir my-problem --iterations 8");
    for cell in &run.cells {
        assert_eq!(
            (cell.record.status, cell.record.certificate),
            (Status::Completed, Certificate::Held)
        );
        assert_eq!((cell.record.f, cell.record.gradient_calls), (run.cells[1].record.f, Some(8)));
    }
    sandbox
}

#[test]
fn in_rust() {
    let sandbox = follow_the_tutorial("rust");
    let source = sandbox.read("my-method/src/lib.rs");
    assert!(source.lines().count() <= 42 && !source.contains("unsafe"));
    assert!(!sandbox.read("my-method/Cargo.lock").contains("polars"));
}

#[test]
#[ignore = "needs make"]
fn in_c() {
    let sandbox = follow_the_tutorial("c");
    let gap = || {
        sandbox.compare_with_status("-a my-method -p toy --plugin-dir my-method --iterations 3", 0)
    };
    let (before, _) = gap();
    sandbox.write(
        "my-method/my-method.c",
        sandbox.read("my-method/my-method.c").replace("-= s *", "-= s / 2 *"),
    );
    sandbox.shell("make -B -C my-method CFLAGS=-O0").expect(0);
    let (after, output) = gap();
    assert!(
        after.cells[0].record.gap > before.cells[0].record.gap && !after.cells[0].record.cached
    );
    assert_mentions(&output.stderr, &["libmy-method.so is a debug build"]);
}

#[test]
#[ignore = "needs Python with NumPy"]
fn in_python() {
    follow_the_tutorial("python");
}

#[test]
fn an_invalid_name_is_refused_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("taken/file", "mine");
    for (name, remedy) in [
        ("taken", "already exists"),
        ("../up", "begin with a letter"),
        ("'a b'", "letters"),
        ("gd", "`my-gd`"),
    ] {
        assert_mentions(&sandbox.run(&format!("new algorithm {name}")).expect(2).stderr, &[remedy]);
    }
    assert_eq!(
        [
            sandbox.path("").read_dir().unwrap().count(),
            sandbox.path("taken").read_dir().unwrap().count()
        ],
        [1, 1]
    );
}
