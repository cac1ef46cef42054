//! Tests of NumPy's files. `python.rs` reads the ones that NumPy and SciPy really write.

use super::write::{doubles, indices, npy, sparse, zip};
use super::*;

#[test]
fn an_archive_has_the_features_in_x_and_the_targets_in_y() {
    let x = doubles(&[3, 2], &[1.0, 2.0, f64::NAN, 4.0, 5.0, 6.0]);
    let archive = zip(&[("y.npy", npy("|S3", false, &[3], b"yesno\0no\0")), ("X.npy", x)]);
    assert_refused(
        &archive,
        &Options::default(),
        &["array `X`", "row 2, column 1", "`missing=drop`"],
    );
    let rows = read_with(&archive, &with(|it| it.drop_missing = true), Goal::Classify);
    assert_eq!(rows.unwrap(), [[1.0, 2.0, 1.0], [5.0, 6.0, 0.0]]);
}

#[test]
fn the_arrays_that_are_used_and_left_out_are_named() {
    let matrix = doubles(&[2, 2], &[1.0, 2.0, 3.0, 4.0]);
    let (x, y) = (doubles(&[2], &[1.0, 1.0]), doubles(&[2], &[3.0, 7.0]));
    for name in ["A", "X"] {
        let archive = zip(&[(&format!("{name}.npy"), &matrix), ("x.npy", &x), ("y.npy", &y)]);
        assert_eq!(read(&archive, Goal::Regress).unwrap(), [[1.0, 2.0, 3.0], [3.0, 4.0, 7.0]]);
        let (_, warnings) = remarks(&archive, &Options::default(), Goal::Regress);
        assert_mentions(&warnings, &[&format!("is the array `{name}`"), "left out: `x`."]);
    }
    let one_feature = zip(&[("x.npy", &x), ("y.npy", &y)]);
    assert_eq!(read(one_feature, Goal::Regress).unwrap(), [[1.0, 3.0], [1.0, 7.0]]);
    let two = zip(&[("A.npy", &matrix), ("B.npy", &matrix), ("x.npy", &x), ("y.npy", &y)]);
    assert_refused(two, &Options::default(), &["`A`, `B`, `x`, `y`", "`X` and `y`"]);
}

#[test]
fn a_linear_system_has_its_targets_in_b() {
    let a = ("A.npy", doubles(&[2, 2], &[1.0, 2.0, 3.0, 4.0]));
    let (x, b) = (("x.npy", doubles(&[2], &[1.0, 1.0])), ("b.npy", doubles(&[2], &[3.0, 7.0])));
    let system = zip(&[a.clone(), b, x.clone()]);
    assert_eq!(read(&system, Goal::Regress).unwrap(), [[1.0, 2.0, 3.0], [3.0, 4.0, 7.0]]);
    let (notes, warnings) = remarks(&system, &Options::default(), Goal::Regress);
    assert_mentions(&(notes + &warnings), &["from the array `b`", "left out: `x`."]);

    let no_targets = zip(&[a, x]);
    assert_refused(&no_targets, &Options::default(), &["`A` is the matrix", "`target`"]);
    for archive in [system, no_targets] {
        let rows = read_with(&archive, &target("1"), Goal::Regress);
        assert_eq!(rows.unwrap(), [[2.0, 1.0], [4.0, 3.0]]);
        let (rows, _) = pair(archive, "5\n6\n", Options::default()).unwrap();
        assert_eq!(rows, [[1.0, 2.0, 5.0], [3.0, 4.0, 6.0]]);
    }
}

#[test]
fn a_column_of_a_matrix_y_can_be_chosen_as_the_error_says() {
    let (x, y) = (doubles(&[2, 2], &[1.0, 2.0, 3.0, 4.0]), doubles(&[2, 2], &[5.0, 6.0, 7.0, 8.0]));
    let archive = zip(&[("X.npy", x), ("y.npy", y)]);
    assert_refused(&archive, &target("2"), &["give this file as `targets`"]);
    let (rows, _) = pair(&archive, &archive, target("2")).unwrap();
    assert_eq!(rows, [[1.0, 2.0, 6.0], [3.0, 4.0, 8.0]]);
}

#[test]
fn the_last_column_of_a_lone_array_is_the_target_with_a_warning() {
    let array = doubles(&[2, 2], &[1.0, 2.0, 3.0, 4.0]);
    assert_mentions(&remarks(&array, &Options::default(), Goal::Regress).1, &["`targets`"]);
    assert_eq!(read_with(&array, &target("1"), Goal::Regress).unwrap(), [[2.0, 1.0], [4.0, 3.0]]);
}

#[test]
fn the_warning_about_long_doubles_reaches_the_report() {
    let ones =
        |shape: &[usize]| npy("<f16", false, shape, &(0x3FFF_u128 << 112).to_le_bytes().repeat(2));
    let dense = zip(&[("X.npy", ones(&[2, 1])), ("y.npy", doubles(&[2], &[1.0, 2.0]))]);
    let targets = zip(&[("X.npy", doubles(&[2, 1], &[1.0, 2.0])), ("y.npy", ones(&[2]))]);
    let entries =
        [("data.npy", ones(&[2])), ("row.npy", indices(&[0, 1])), ("col.npy", indices(&[0, 1]))];
    for file in [dense, targets, sparse("coo", [2, 2], &entries)] {
        let (_, warnings) = remarks(&file, &Options::default(), Goal::Regress);
        assert_mentions(&warnings, &["long doubles", "`X.astype(float)`"]);
    }
}

#[test]
fn an_array_that_is_not_a_real_matrix_is_refused() {
    let x = || doubles(&[2, 2], &[1.0, 0.0, 3.0, 1.0]);
    let csr = |starts: &[usize], columns: &[usize]| {
        let data = ("data.npy", doubles(&[2], &[1.0, 1.0]));
        sparse(
            "csr",
            [2, 2],
            &[data, ("indptr.npy", indices(starts)), ("indices.npy", indices(columns))],
        )
    };
    let one_plus_i = [1.0_f32.to_le_bytes(); 2].concat();
    for (bytes, pieces) in [
        (npy("|O", false, &[2, 2], b"\x80\x04."), &["pickled", "never loaded"][..]),
        (b"\x80\x04\x95\0\0".to_vec(), &["pickle", "never loaded"]),
        (npy("<c8", false, &[1, 1], &one_plus_i), &["imaginary part 1"]),
        (npy("<M8[ns]", false, &[1, 1], &[0; 8]), &["`<M8[ns]`"]),
        (npy("<U1", false, &[1, 1], b"a\0\0\0"), &["holds text"]),
        (doubles(&[2], &[1.0, 2.0]), &["one dimension", "`targets`"]),
        (doubles(&[1, 2, 2], &[1.0; 4]), &["3 dimensions"]),
        (doubles(&[1 << 40, 0], &[]), &["empty"]),
        (doubles(&[1 << 40, 1 << 40], &[]), &["damaged"]),
        (doubles(&[1 << 20, 1 << 20], &[1.0]), &["truncated"]),
        (doubles(&[1, 2], &[f64::INFINITY, 1.0]), &["row 1, column 1", "not a finite number"]),
        ([x(), x()].concat(), &["several arrays"]),
        (zip(&[("X.npy", x()), ("labels.npy", x())]), &["`X`, `labels`", "`X` and `y`"]),
        (zip(&[("X.npy", x()), ("y.npy", doubles(&[3], &[1.0; 3]))]), &["2 rows", "3 values"]),
        (zip(&[("X.npy", x()), ("y.npy", x())]), &["array `y`", "2 columns"]),
        (csr(&[0, 1, 2], &[0, 2]), &["`indices`"]),
        (csr(&[0, 2, 1], &[0, 1]), &["`indptr`"]),
        (csr(&[0, 1, 3], &[0, 1]), &["`indptr`"]),
    ] {
        assert_refused(bytes, &Options::default(), pieces);
    }
}
