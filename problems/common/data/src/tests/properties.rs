//! Tests that any matrix can be written in each format and read back, and that no input causes a
//! panic.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Generates rows whose last feature and target are not zero, so that the number of columns can be
/// inferred in every format.
fn matrices() -> impl Strategy<Value = Rows> {
    let value = || prop_oneof![Just(0.0), (-9..9).prop_map(f64::from), -1e3..1e3, -1e-30..1e-30];
    let row = move |width| {
        prop::collection::vec(value(), width).prop_map(|row| [row, vec![0.5, -7.25]].concat())
    };
    (0..6_usize).prop_flat_map(move |width| prop::collection::vec(row(width), 1..8))
}

fn lines(rows: &Rows, end: &str, line: impl Fn(usize, &[f64]) -> String) -> String {
    rows.iter().enumerate().map(|(i, row)| line(i, row) + end).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn libsvm_reads_back(rows in matrices(), base in 0..2_usize, gap in "[ \t]{1,2}", end in "\n|\r\n| \n|\r") {
        let text = lines(&rows, &end, |_, row| {
            let (target, features) = row.split_last().unwrap();
            let kept = features.iter().enumerate().rev().filter(|&(j, &value)| j == 0 || value != 0.0);
            kept.fold(target.to_string(), |line, (j, value)| format!("{line}{gap}{}:{value:e}", j + base))
        });
        prop_assert_eq!(read(text, Goal::Regress), Ok(rows));
    }

    #[test]
    fn a_table_reads_back(
        rows in matrices(),
        (delimiter, mark) in prop::sample::select(vec![(",", "."), (";", ","), (";", "."), ("\t", ","), ("  ", "."), (" | ", ".")]),
        title in "(Measurements\n\n?)?",
        has_header: bool,
        end in "\n|\r\n|\n\n",
    ) {
        let names: Vec<_> = (0..rows[0].len()).map(|j| format!("x{j}")).collect();
        let header = if has_header { names.join(delimiter) + &end } else { String::new() };
        let body = lines(&rows, &end, |_, row| {
            row.iter().map(|value| format!("{value:?}").replace('.', mark)).collect::<Vec<_>>().join(delimiter)
        });
        prop_assert_eq!(read(title + &header + &body, Goal::Regress), Ok(rows));
    }

    #[test]
    fn matrix_market_reads_back(rows in matrices(), is_array: bool) {
        let (m, n) = (rows.len(), rows[0].len());
        let text = if is_array {
            let values: String = (0..m * n).map(|at| format!("{:e}\n", rows[at % m][at / m])).collect();
            format!("%%MatrixMarket matrix array real general\n{m} {n}\n{values}")
        } else {
            let entries = lines(&rows, "", |i, row| (0..n).rev().map(|j| format!("{} {} {}\n", i + 1, j + 1, row[j])).collect());
            format!("%%MatrixMarket matrix coordinate real general\n{m} {n} {}\n{entries}", m * n)
        };
        prop_assert_eq!(read(text, Goal::Regress), Ok(rows));
    }

    #[test]
    fn any_text_gives_finite_rows_or_an_error_that_names_the_file(
        start in "(|1 1:1\n|a,b\n|%%MatrixMarket matrix (array|coordinate) real (general|symmetric|skew-symmetric)\n)",
        body in "([0-3]{1,2}|[-.,;:#\"eé?|]| |\t|\n|\n|nan){0,40}",
        header: Option<bool>,
        drop_missing: bool,
    ) {
        match read_with(start + &body, &reading(ReadOptions { header, drop_missing, ..ReadOptions::default() }), Goal::Regress) {
            Ok(rows) => prop_assert!(!rows.is_empty() && rows.iter().flatten().all(|value| value.is_finite())),
            Err(message) => prop_assert!(message.starts_with("file")),
        }
    }
}
