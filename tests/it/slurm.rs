//! `--executor slurm`, on stand-ins for its commands and on a real cluster.

use bench_host_results::Status;

use crate::sandbox::{Output, Sandbox, assert_mentions, numbers, signal, wait_until};

const MATRIX: &str = "algorithms = ['gd', 'nag-c', 'faulty-gd[fault=segfault]']\nproblems = ['logistic[data=small.svm]', 'toy']\niterations = 30\n";

/// An `sbatch` that runs each task twice, as a requeue would, except those named in `lost`.
const SBATCH: &str = r#"#!/bin/sh
printf '%s\n' "$@" >> sbatch.log
for word; do case $word in --array=0-*) last=${word#*=0-};; esac; script=$word; done
for index in $(seq 0 "$last"); do
    grep -qx "${script##*/} $index" lost 2>/dev/null && continue
    for attempt in 1 2; do SLURM_ARRAY_TASK_ID=$index sh "$script"; done
done
echo "7$last;north"
"#;
const SQUEUE: &str = r#"#!/bin/sh
[ -e busy ] && echo "  7_[0-1] main bench-host PD" && exit
echo "slurm_load_jobs error: Invalid job id specified" >&2; exit 1
"#;

fn mock_cluster(options: &str) -> Sandbox {
    let sandbox = Sandbox::with_plugin("misbehaving");
    sandbox.write("suite.toml", format!("{MATRIX}[slurm]\n{options}"));
    let others = [
        ("scontrol", "#!/bin/sh\necho 'MaxArraySize   = 2'"),
        ("scancel", "#!/bin/sh\necho \"$@\" >> scancel.log"),
    ];
    for (name, script) in [("sbatch", SBATCH), ("squeue", SQUEUE)].into_iter().chain(others) {
        // Through a shell, since a file that this process has open for writing cannot be run.
        sandbox.write(&format!("{name}.txt"), script);
        sandbox
            .shell(&format!("mkdir -p bin; cp {name}.txt bin/{name}; chmod +x bin/{name}"))
            .expect(0);
    }
    sandbox
}

fn submit(sandbox: &Sandbox, out: &str) -> std::process::Command {
    let mut command =
        sandbox.command(&format!("compare suite.toml --executor slurm --no-report --out {out}"));
    command.env(
        "PATH",
        format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap()),
    );
    command.env("BENCH_HOST_CACHE", sandbox.path("it's a $(touch hacked) 100% cache"));
    command
}

#[test]
fn arrays_keep_to_the_limit_a_lost_task_costs_its_cells_and_users_text_stays_text() {
    let sandbox = mock_cluster(
        "partition = 'a; touch hacked'\ntime = '1:00'\nmemory = '1G'\noptions = ['--comment=`touch hacked`']\ncells_per_task = 2",
    );
    sandbox.write("lost", "array-0.sh 0\n");
    Output::of(&mut submit(&sandbox, "first")).expect(1);
    let log = sandbox.read("sbatch.log");
    assert_mentions(
        &log,
        &[
            "--array=0-1\n",
            "--array=0-0\n",
            "--partition=a; touch hacked\n",
            "--time=1:00\n",
            "--mem=1G\n",
        ],
    );
    let first = sandbox.stored("first").cells;
    assert_mentions(
        first[1].record.message.as_ref().unwrap(),
        &["SLURM task 0 ended without this cell"],
    );
    assert_eq!(
        [first[0].record.status, first[3].record.status],
        [Status::Crashed, Status::Completed]
    );

    sandbox.write("lost", "");
    Output::of(&mut submit(&sandbox, "second")).expect(1);
    let second = sandbox.stored("second").cells;
    assert_eq!(
        second.iter().map(|cell| cell.record.cached).collect::<Vec<_>>(),
        [false, false, false, true, true, false]
    );
    assert_eq!(numbers(&second), numbers(&sandbox.compare_with_status("suite.toml", 1).0.cells));
    assert!(!sandbox.path("hacked").exists());
}

#[test]
fn ctrl_c_cancels_the_jobs() {
    let sandbox = mock_cluster("");
    sandbox.write("lost", "array-0.sh 0\n");
    sandbox.write("busy", "");
    let mut host = submit(&sandbox, "run").stdout(std::process::Stdio::null()).spawn().unwrap();
    wait_until("the submission", || sandbox.path("sbatch.log").exists());
    signal(&host, "INT");
    assert_eq!(host.wait().unwrap().code(), Some(130));
    assert_eq!(sandbox.read("scancel.log"), "--clusters=north 70\n");
    assert_mentions(&sandbox.read("sbatch.log"), &["--array=0-0\n"]);
}

#[test]
fn a_refused_submission_says_why_and_runs_nothing() {
    let sandbox = mock_cluster("");
    sandbox.shell("printf '#!/bin/sh\\necho invalid partition >&2; exit 1' > bin/sbatch").expect(0);
    assert_mentions(
        &Output::of(&mut submit(&sandbox, "run")).expect(2).stderr,
        &["sbatch failed: invalid partition"],
    );
    assert!(!sandbox.path("run").exists());
}

#[test]
#[ignore = "needs a SLURM cluster that shares the temporary folder"]
fn a_real_cluster_gives_the_local_numbers_also_after_a_task_is_cancelled() {
    let sandbox = Sandbox::with_plugin("misbehaving");
    let suite = "algorithms = ['faulty-gd[fault=slow]', 'gd', 'unified-nag']\nproblems = ['logistic[data=small.svm]']\niterations = 5000\n\
                 [slurm]\ncells_per_task = 1\ntime = '5'\noptions = ['--job-name=bench-host-test']";
    sandbox.write("suite.toml", suite);
    let command = "compare suite.toml --executor slurm --no-report --out run";
    let (mut host, mut task) = (sandbox.spawn(command), String::new());
    wait_until("the first task", || {
        let running = sandbox
            .shell("squeue --noheader --name=bench-host-test --states=RUNNING --format=%i")
            .stdout;
        task = running.lines().find(|id| id.ends_with("_0")).unwrap_or_default().to_owned();
        !task.is_empty()
    });
    sandbox.shell(&format!("scancel {task}")).expect(0);
    assert_eq!(host.wait().unwrap().code(), Some(1));
    let statuses: Vec<_> =
        sandbox.stored("run").cells.iter().map(|cell| cell.record.status).collect();
    assert_eq!(statuses, [Status::Crashed, Status::Completed, Status::Completed]);

    assert_mentions(&sandbox.run(command).expect(0).stderr, &["Submitted 1 task"]);
    assert_eq!(
        numbers(&sandbox.stored("run").cells),
        numbers(&sandbox.compare("suite.toml --no-cache").cells)
    );
}
