//! Tests of the order of the rows, and of the decimal marks, in `data` and `targets`.

use super::write::doubles;
use super::*;

const COUNT: [usize; 4] = [0, 1, 2, 3];
const SHUFFLED: [usize; 4] = [2, 0, 3, 1];
const PLAIN_DATA: &str = "a,b\n0.5,7.5\n1.5,2.5\n4.5,0.5\n2.5,6.5\n";
const PLAIN_TARGETS: &str = "y\n1.25\n0.75\n3.5\n-2.5\n";

/// Gives a table a first column of ids, and replaces its header.
fn with_ids(table: &str, header: &str, ids: [impl ToString; 4]) -> String {
    let rows = ids.iter().zip(table.lines().skip(1));
    rows.fold(header.to_owned(), |text, (id, row)| format!("{text}{},{row}\n", id.to_string()))
}

/// Returns options for targets in the second column. `drop` is that option.
fn second_column(drop: Option<&str>) -> Options {
    reading(ReadOptions { drop: drop.map(Into::into), ..target("2").reading })
}

#[test]
fn an_index_without_a_header_is_compared_too() {
    let as_savetxt = SHUFFLED.map(|id| format!("{id}.000e+00"));
    let array = doubles(&[4, 2], &[2.0, 1.25, 0.0, 0.75, 3.0, 3.5, 1.0, -2.5]);
    for (header, drop) in [(",a,b\n", None), ("", Some("1"))] {
        for targets in [
            with_ids(PLAIN_TARGETS, "", SHUFFLED).into_bytes(),
            with_ids(PLAIN_TARGETS, "", as_savetxt.clone()).into_bytes(),
            with_ids(PLAIN_TARGETS, ",y\n", SHUFFLED).into_bytes(),
            array.clone(),
        ] {
            let read = |ids| pair(with_ids(PLAIN_DATA, header, ids), &targets, second_column(drop));
            assert_mentions(&read(COUNT).unwrap_err(), &["another order", "sample 1 is `0`"]);
            let (rows, warnings) = read(SHUFFLED).unwrap();
            assert_eq!((&rows[0][..], &warnings[..]), (&[0.5, 7.5, 1.25][..], ""));
        }
    }
}

#[test]
fn ids_under_different_names_get_a_warning_if_their_order_differs() {
    for (x_header, y_header, drop) in
        [(",a,b\n", "key,y\n", None), ("no,a,b\n", "key,y\n", Some("no")), ("", "", None)]
    {
        let warnings = |ids| {
            let data = with_ids(PLAIN_DATA, x_header, [11, 14, 12, 19]);
            pair(data, with_ids(PLAIN_TARGETS, y_header, ids), second_column(drop)).unwrap().1
        };
        assert_mentions(&warnings([14, 11, 12, 19]), &["different orders"]);
        assert_eq!(warnings([11, 14, 12, 19]) + &warnings([7, 5, 8, 6]), "");
    }
}

#[test]
fn a_shuffled_index_in_only_one_file_gets_a_warning() {
    let array = doubles(&[4, 1], &[0.5, 1.5, 4.5, 2.5]);
    for data in [PLAIN_DATA.as_bytes(), &array] {
        for header in [",y\n", "id,y\n", ""] {
            let read = |ids| pair(data, with_ids(PLAIN_TARGETS, header, ids), second_column(None));
            assert_mentions(&read(SHUFFLED).unwrap().1, &["In `targets`", "shuffled"]);
            assert_eq!(read(COUNT).unwrap().1 + &read([17, 4, 9, 30]).unwrap().1, "");
        }
    }
    for (header, drop) in [(",a,b\n", None), ("", Some("1".to_owned()))] {
        let data = with_ids(PLAIN_DATA, header, SHUFFLED.map(|id| id + 1));
        let (_, warnings) = pair(data, PLAIN_TARGETS, with(|it| it.drop = drop)).unwrap();
        assert_mentions(&warnings, &["In `data`", "shuffled"]);
    }
}

#[test]
fn a_header_of_targets_is_recognised_by_the_name_in_target() {
    let targets = with_ids(PLAIN_TARGETS, "400,y\n", [1.5, 2.5, 0.5, 1.5]);
    let (rows, _) = pair(PLAIN_DATA, targets, target("y")).unwrap();
    assert_eq!(rows, pair(PLAIN_DATA, PLAIN_TARGETS, Options::default()).unwrap().0);
}

#[test]
fn a_header_that_makes_up_for_a_missing_label_gets_a_warning() {
    let data: String = (0..13).map(|at| format!("{}.5,{}.25\n", at % 5, at % 3)).collect();
    let warnings = |first| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("{first}\n{}", "ant\nbee\ncat\n".repeat(4))).unwrap();
        let mut options = with(|it| it.targets = Some(file.path().to_owned()));
        options.positive = Some("ant".into());
        remarks(&data, &options, Goal::Classify).1
    };
    assert_mentions(&warnings("species"), &["`species` in line 1", "wrong rows"]);
    assert_eq!(warnings("cat"), "");
}

fn with_decimal_comma(data: &str, targets: &str) -> Result<(Rows, String), String> {
    pair(data, targets, with(|it| it.decimal_mark = Some(',')))
}

#[test]
fn a_decimal_comma_may_be_meant_for_only_one_file() {
    let expected = (vec![vec![1.125, 2.0, 3.0], vec![4.375, 7.0, 5.0]], String::new());
    for data in [
        "a,b\n1.125,2\n4.375,7\n",
        "1.125,2.0\n4.375,7.0\n",
        "a, b\n1.125, 2\n4.375, 7\n",
        "\"a\",\"b\"\n1.125,2\n4.375,7\n",
        "a,b\n\"1,125\",2\n\"4,375\",7\n",
        "a;b\n1,125;2\n4,375;7\n",
        "1,125 2\n4,375 7\n",
    ] {
        for targets in [
            "3,0\n5,0\n",
            "\"y\"\n3,0\n5,0\n",
            "Gewicht, kg\n3,0\n5,0\n",
            ",y\n0,3\n1,5\n",
            ",0\n0,3\n1,5\n",
            ",y\n0,3.000\n1,5.000\n",
        ] {
            assert_eq!(with_decimal_comma(data, targets), Ok(expected.clone()), "{data}{targets}");
        }
    }
    let array = doubles(&[2, 2], &[1.125, 2.0, 4.375, 7.0]);
    assert_eq!(pair(array, "3,0\n5,0\n", with(|it| it.decimal_mark = Some(','))), Ok(expected));
}

#[test]
fn a_decimal_comma_that_may_not_suit_the_data_is_named() {
    let targets = "3,5\n5,5\n";
    let (rows, _) = with_decimal_comma("a,b\n1,2\n4,7\n", targets).unwrap();
    assert_eq!(rows, [[1.0, 2.0, 3.5], [4.0, 7.0, 5.5]]);
    assert_mentions(&with_decimal_comma("1,2\n4,7\n", targets).unwrap().1, &["one column"]);
    let message = with_decimal_comma("0.5\t2\n1.5\t7\n", targets).unwrap_err();
    assert_mentions(&message, &["`0.5`", "`decimal=comma`, which applies to both"]);
}
