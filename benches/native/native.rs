//! Prints the time in seconds of one benchmark: `memory ENTRIES`, `loop STEPS` or `read FILE`.

use std::hint::black_box;
use std::time::Instant;

use bench_data::{Dataset, Goal};
use bench_host_sdk::{Error, Result, VectorOps};

fn main() -> Result<()> {
    let seconds = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [command, entries] if command == "memory" => {
            let mut entries = bench_matrix::zeros(entries.parse()?);
            entries.fill(0.5);
            (0..20).map(|_| time(|| sum(black_box(&entries)))).sum::<f64>() / 20.0
        }
        [command, steps] if command == "loop" => {
            let steps = steps.parse()?;
            time(|| nag_c_on_toy(steps))
        }
        [command, file] if command == "read" => {
            let began = Instant::now();
            let _matrix = Dataset::from_file(file.as_ref(), Goal::Classify)?.matrix.tuned(1)?;
            began.elapsed().as_secs_f64()
        }
        _ => return Err(Error::failed("give `memory ENTRIES`, `loop STEPS` or `read FILE`")),
    };
    println!("{seconds}");
    Ok(())
}

fn time<T>(action: impl FnOnce() -> T) -> f64 {
    let began = Instant::now();
    black_box(action());
    began.elapsed().as_secs_f64()
}

/// Sums the entries. It reads the four quarters at the same time, which is faster than one
/// sequential pass.
fn sum(entries: &[f64]) -> f64 {
    let lines = entries.as_chunks::<8>().0;
    let (quarter, mut sums) = (lines.len() / 4, [0.0; 8]);
    for step in 0..quarter {
        let [a, b, c, d] = [0, 1, 2, 3].map(|part| &lines[part * quarter + step]);
        for lane in 0..8 {
            sums[lane] += (a[lane] + b[lane]) + (c[lane] + d[lane]);
        }
    }
    sums.iter().sum()
}

/// Runs the loop of `nag-c[step=1e-12]` on `toy`, with the gradient inlined and without the host.
fn nag_c_on_toy(steps: u64) -> Vec<f64> {
    let (s, [a, b]) = black_box((1e-12, [1e-3, 0.01]));
    let [mut x, mut y, mut z, mut g] = black_box([(); 4].map(|()| vec![1.0; 2]));
    for k in 0..steps {
        let tau = 2.0 / (k + 1) as f64;
        y.lerp(&x, &z, tau);
        g.assign(&[a * y[0], b * y[1]]);
        x.assign_axpy(&y, -s, &g);
        z.axpy(-s / tau, &g);
    }
    x
}
