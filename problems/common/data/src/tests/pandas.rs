//! Tests of what pandas writes: empty rows, indexes, and headers with two levels.

use bench_formats::TextFeatures;

use super::write::workbook;
use super::*;

fn dropping() -> Options {
    with(|it| it.drop_missing = true)
}

fn sheet(text: &str) -> Vec<u8> {
    workbook(&[("Sheet1", &text.replace(',', ";").replace("\"\"", ""))])
}

/// Returns a header and five rows, of which one is replaced by `empty`.
fn table(header: &str, row: fn(usize) -> String, gap: usize, empty: &str) -> String {
    let rows = (0..5).map(|at| if at == gap { empty.to_owned() } else { row(at) } + "\n");
    header.to_owned() + &rows.collect::<String>()
}

#[test]
fn an_empty_row_of_either_file_keeps_its_place() {
    for (x_header, y_header) in [("a,b\n", "y\n"), ("0,1\n", "0\n"), ("", "")] {
        for (x_gap, y_gap) in (0..6).flat_map(|x| (0..6).map(move |y| (x, y))) {
            let x = table(x_header, |at| format!("{at}.5,{}", at * at), x_gap, ",");
            let y = table(y_header, |at| format!("{at}.25"), y_gap, "\"\"");
            let kept = (0..5).filter(|at| ![x_gap, y_gap].contains(at)).map(|at| at as f64);
            let expected: Rows = kept.map(|at| vec![at + 0.5, at * at, at + 0.25]).collect();

            let result = pair(&x, &y, dropping()).map(|it| it.0);
            if (x_gap, y_header) == (4, "0\n") {
                assert_mentions(&result.unwrap_err(), &["`data`", "target"]);
                continue;
            }
            assert_eq!(result.as_ref(), Ok(&expected), "{x}{y}");
            if expected.len() < 5 {
                let message = pair(&x, &y, Options::default()).unwrap_err();
                assert_mentions(&message, &["empty", "`missing=drop`"]);
            }
            if x_gap != 4 && y_gap != 4 && !x_header.is_empty() {
                assert_eq!(pair(sheet(&x), sheet(&y), dropping()).unwrap().0, expected, "{x}{y}");
            }
        }
    }
}

#[test]
fn padding_and_blank_lines_are_not_samples() {
    let (rows, _) = pair("a,b\n1,2\n\n3,4\n,\n,\n", "y\n\n5\n\n6\n\n", dropping()).unwrap();
    assert_eq!(rows, [[1.0, 2.0, 5.0], [3.0, 4.0, 6.0]]);
}

#[test]
fn a_header_of_column_numbers_never_makes_the_counts_agree_silently() {
    let x = "a,b\n1,2\n3,4\n5,7\n";
    assert_mentions(&pair(x, "0\n1\n\n1\n", dropping()).unwrap_err(), &["header or a target"]);
    let padded = pair(format!("{x},\n"), "0\n1\n0\n1\n", dropping());
    assert_mentions(&padded.unwrap_err(), &["header or a target"]);
    assert_mentions(&pair(x, sheet("0\n1\n1"), dropping()).unwrap().1, &["read as a target"]);

    let (x, y) = ("0,1\n3,4\n5,7\n", "0\n8\n9\n");
    assert_mentions(&pair(x, y, Options::default()).unwrap().1, &["`header=true`"]);
    let (rows, _) = pair(x, y, with(|it| it.header = Some(true))).unwrap();
    assert_eq!(rows, [[3.0, 4.0, 8.0], [5.0, 7.0, 9.0]]);
}

#[test]
fn the_row_names_of_the_two_files_are_compared() {
    let x = |[a, b, c]: [&str; 3]| format!(",a,b\n{a},1,2\n{b},3,4\n{c},5,7\n");
    let y = |[a, b, c]: [&str; 3]| format!(",y\n{a},7\n{b},8\n{c},9\n");
    let (count, names) = (["0", "1", "2"], ["s1", "s2", "s3"]);
    for (ours, theirs, cause) in [
        (["2", "0", "1"], count, "another order"),
        (names, ["s1", "s3", "s2"], "sample 2 is `s2` in `data` and `s3` in `targets`"),
        (names, ["s2", "s3", "s4"], "differ from"),
    ] {
        assert_mentions(&pair(x(ours), y(theirs), Options::default()).unwrap_err(), &[cause]);
        let sheets = pair(sheet(&x(ours)), sheet(&y(theirs)), Options::default());
        assert_mentions(&sheets.unwrap_err(), &[cause]);
    }
    let warnings = |ours, theirs| pair(x(ours), y(theirs), Options::default()).unwrap().1;
    assert_mentions(&warnings(names, count), &["paired by position"]);
    assert_eq!(warnings(names, names) + &warnings(count, ["1", "2", "3"]), "");

    let ids = reading(ReadOptions { drop: Some("id".into()), ..target("y").reading });
    let message = pair("id,a\n7,1\n8,2\n", "id,y\n8,5\n7,6\n", ids).unwrap_err();
    assert_mentions(&message, &["another order"]);
}

#[test]
fn an_unused_column_of_both_files_is_compared_in_any_position_and_case() {
    let ids = || reading(ReadOptions { drop: Some("2".into()), ..target("y").reading });
    for x in [",id,a\n0,7,1\n1,8,2\n", "a,ID\n1,7\n2,8\n"] {
        for y in [",id,y\n0,8,5\n1,7,6\n", "y,id\n5,8.0\n6,7.0\n"] {
            assert_mentions(&pair(x, y, ids()).unwrap_err(), &["another order", "the column"]);
        }
        assert_eq!(pair(x, "y,id\n5,7.0\n6,8.0\n", ids()).unwrap().1, "");
    }
}

#[test]
fn a_feature_that_copies_the_targets_gets_a_warning() {
    let warnings = |y| pair("a,y\n1,0\n2,5\n4,3\n", y, Options::default()).unwrap().1;
    assert_mentions(&warnings("y\n0\n5\n3\n"), &["copy of the targets", "`drop=y`"]);
    assert_eq!(warnings("y\n1\n5\n3\n"), "");
}

#[test]
fn one_row_too_many_suggests_a_header_of_numbers() {
    let message = pair("400,410\n1.5,2\n3,4.5\n", "y\n5\n6\n", Options::default()).unwrap_err();
    assert_mentions(&message, &["`header=true`"]);
}

const ROWS: &str = "1.5,4.5,1.25\n2.5,1.5,0.5\n-3.5,2.5,7.5\n5.5,1.5,2.5\n";

fn indexed(index: fn(usize) -> String) -> String {
    ROWS.lines().enumerate().map(|(at, row)| format!("{},{row}\n", index(at))).collect()
}

#[test]
fn further_levels_of_a_header_or_an_index_are_not_data() {
    let counted = indexed(|at| at.to_string());
    let levels = indexed(|at| format!("{},{}", at / 2, at % 2));
    for (text, warning) in [
        (format!("sales,sales,sales\n2019,2020,2021\n{ROWS}"), "second row of the header"),
        (format!("abs,abs,conc\n400,500,1\n{ROWS}"), "second row of the header"),
        (format!(",u,,v\n,1,2,1\n\n{counted}"), "second row of the header"),
        (format!(",u,,\n,0.1,0.2,0.5\n\n{counted}"), "second row of the header"),
        (format!(",s,s,s\nyear,2019,2020,2021\nid,,,\n{counted}"), "second row of the header"),
        (format!(",,a,b,y\n{levels}"), "Column 2 has no name"),
        (format!(",,0,1,2\n{levels}"), "Column 2 has no name"),
        (format!(",Unnamed: 0,a,b,y\n{levels}"), "Column 2 has no name"),
        (format!("Unnamed: 0.1,Unnamed: 0,a,b,y\n{levels}"), "Column 2 has no name"),
        (format!("x,x,y\n{ROWS}"), "`skip=2`"),
    ] {
        for bytes in [sheet(&text), text.clone().into_bytes()] {
            assert_eq!(read(&bytes, Goal::Regress), read(ROWS, Goal::Regress), "{text}");
            assert_mentions(&remarks(&bytes, &Options::default(), Goal::Regress).1, &[warning]);
        }
    }
    let one_header = with(|it| it.header = Some(true));
    let rows = read_with(format!("x,x,y\n4,5,1\n{ROWS}"), &one_header, Goal::Regress);
    assert_eq!(rows.unwrap()[0], [4.0, 5.0, 1.0]);
}

#[test]
fn a_category_named_like_a_missing_value_can_be_kept() {
    let text = "region,a,y\nNA,1,0\nEU,2,1\nAS,4,1\n";
    let mut options = with(|it| it.text = TextFeatures::OneHot);
    assert_refused(text, &options, &["line 2", "`missing=keep`"]);
    options.reading.keep_missing_words = true;
    assert_eq!(
        read_with(text, &options, Goal::Regress).unwrap(),
        [[0.0, 0.0, 1.0, 1.0, 0.0], [0.0, 1.0, 0.0, 2.0, 1.0], [1.0, 0.0, 0.0, 4.0, 1.0]]
    );
    assert_refused(format!("{text}EU,NA,0\n"), &options, &["line 5", "`missing=drop`"]);
}

#[test]
fn a_last_row_named_total_is_kept_unless_its_numbers_are_a_summary() {
    let options = with(|it| it.text = TextFeatures::OneHot);
    let text = |last| format!("firm,a,y\nBP,5,30\nBP,6,34\nShell,4,28\nShell,7,31\nTotal,{last}\n");
    let rows = read_with(text("7.5,40"), &options, Goal::Regress).unwrap();
    assert_eq!(rows[4], [0.0, 0.0, 1.0, 7.5, 40.0]);
    assert_mentions(&remarks(text("7.5,40"), &options, Goal::Regress).1, &["Kept 1 row"]);
    for summary in ["22,123", "5.5,123", "30,170", "5.5,30.75"] {
        assert_eq!(read_with(text(summary), &options, Goal::Regress).unwrap().len(), 4);
    }
}

#[test]
fn numbers_inside_quoted_text_do_not_decide_the_delimiter() {
    let text =
        "a,code,y\n1,\"1;2;3;4;5\",7\n2,\"1;2;3;4;6\",8\n3,\"1;2;3;4;5\",9\n4,\"1;2;3;4;5\",9\n";
    let options = with(|it| it.text = TextFeatures::Drop);
    let expected = [[1.0, 7.0], [2.0, 8.0], [3.0, 9.0], [4.0, 9.0]];
    assert_eq!(read_with(text, &options, Goal::Regress).unwrap(), expected);
}

#[test]
fn a_feature_that_the_targets_have_in_another_order_gets_a_warning() {
    let warnings = |y| pair("k,a\n17,0.5\n4,1.5\n9,0.25\n", y, target("y")).unwrap().1;
    assert_mentions(&warnings("k,y\n4,1.5\n9,2.5\n17,0.5\n"), &["`k`", "different orders"]);
    assert_eq!(warnings("k,y\n17,1.5\n4,2.5\n9,0.5\n"), "");
}
