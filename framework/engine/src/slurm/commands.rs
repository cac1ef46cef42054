//! Runs `sbatch`, `squeue`, `scancel` and `scontrol` directly, without a shell.

use std::process::{Command, Stdio};

use bench_host_suite::Slurm;
use bench_host_text::{Error, Result, excerpt};

use super::batch::Batch;

/// SLURM's default for `MaxArraySize`. The highest array index is one less than this.
const MAX_ARRAY_SIZE: u64 = 1001;

/// A submitted job array.
#[derive(Debug, PartialEq)]
pub(super) struct Array {
    pub id: String,
    cluster: Option<String>,
}

/// Submits as many job arrays as the tasks need. If a submission fails, the arrays that were
/// already submitted are cancelled.
pub(super) fn submit(
    options: &Slurm,
    batch: &Batch,
    tasks: usize,
    threads: u32,
) -> Result<Vec<Array>> {
    let size =
        options.max_array_size.or_else(max_array_size).unwrap_or(MAX_ARRAY_SIZE).max(1) as usize;
    let named =
        [("partition", &options.partition), ("time", &options.time), ("mem", &options.memory)];
    let named =
        named.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
    let logs = batch.0.to_string_lossy().replace('%', "%%");
    let submit = |first: usize| {
        let mut sbatch = Command::new("sbatch");
        sbatch.args([
            "--parsable",
            "--job-name=bench-host",
            "--ntasks=1",
            &format!("--cpus-per-task={threads}"),
        ]);
        sbatch
            .arg(format!("--output={logs}/slurm-%A-%a.log"))
            .args(named.clone())
            .args(&options.options);
        sbatch
            .arg(format!("--array=0-{}", size.min(tasks - first) - 1))
            .arg(batch.write_script(first)?);
        let advice = "check the suite's `[slurm]` table, or use `--executor local`";
        let printed = output(&mut sbatch)
            .map_err(|cause| Error::new(format!("sbatch failed: {cause}; {advice}")))?;
        Array::parse(&printed).ok_or_else(|| {
            Error::new(format!("sbatch printed `{}` and no job id; {advice}", excerpt(&printed)))
        })
    };

    let mut arrays: Vec<Array> = Vec::new();
    for first in (0..tasks).step_by(size) {
        match submit(first) {
            Ok(array) => arrays.push(array),
            Err(error) => {
                for array in &arrays {
                    array.cancel();
                }
                return Err(error);
            }
        }
    }
    Ok(arrays)
}

impl Array {
    /// Parses the output of `sbatch --parsable`, which is `id` or `id;cluster`. Some sites print a
    /// banner before it.
    fn parse(printed: &str) -> Option<Self> {
        printed.lines().rev().find_map(|line| {
            let (id, cluster) = line
                .trim()
                .split_once(';')
                .map_or((line.trim(), None), |(id, name)| (id, Some(name.to_owned())));
            id.parse::<u64>().is_ok().then(|| Self { id: id.to_owned(), cluster })
        })
    }

    /// Returns `false` only if the job has certainly ended, because `squeue` lists nothing for it
    /// or no longer knows its id. If `squeue` fails in any other way, the job may still be running.
    pub fn may_be_alive(&self) -> bool {
        match output(self.command("squeue").args(["--noheader", "--jobs", &self.id])) {
            Ok(listing) => {
                listing.lines().any(|line| !line.trim().is_empty() && !line.starts_with("CLUSTER:"))
            }
            Err(cause) => !cause.contains("Invalid job id"),
        }
    }

    pub fn cancel(&self) {
        let _ = output(self.command("scancel").arg(&self.id));
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.args(self.cluster.iter().map(|name| format!("--clusters={name}")));
        // The user's own defaults for `squeue` could hide the job.
        for name in
            ["SQUEUE_STATES", "SQUEUE_USERS", "SQUEUE_PARTITION", "SQUEUE_NAMES", "SQUEUE_ACCOUNT"]
        {
            command.env_remove(name);
        }
        command
    }
}

fn max_array_size() -> Option<u64> {
    let settings = output(Command::new("scontrol").args(["show", "config"])).ok()?;
    settings
        .lines()
        .find_map(|line| line.strip_prefix("MaxArraySize")?.split_once('=')?.1.trim().parse().ok())
}

fn output(command: &mut Command) -> Result<String, String> {
    let output = command
        .stdin(Stdio::null())
        .output()
        .map_err(|error| format!("it cannot be started ({error})"))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() {
        Ok(text(&output.stdout))
    } else {
        Err(text(&output.stderr).replace('\n', " "))
    }
}

#[cfg(test)]
mod tests {
    use super::Array;

    #[test]
    fn a_job_id_may_come_with_a_cluster_and_after_a_banner() {
        let array = |cluster: Option<&str>| {
            Some(Array { id: "42".into(), cluster: cluster.map(Into::into) })
        };
        assert_eq!(Array::parse("42\n"), array(None));
        assert_eq!(Array::parse("Welcome; mind the quota\n42;north"), array(Some("north")));
        assert_eq!(Array::parse("Submitted nothing"), None);
    }
}
