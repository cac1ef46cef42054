//! Tests of how `target`, `drop` and `sheet` select, and of the advice that names them.

use bench_formats::TextFeatures;

use super::write::workbook;
use super::*;

const ROWS: &str = "1.5,4.5,1.25\n2.5,1.5,0.5\n-3.5,2.5,7.5\n5.5,1.5,2.5\n";

fn dropping(columns: &str) -> Options {
    with(|it| it.drop = Some(columns.into()))
}

fn first_row(bytes: impl AsRef<[u8]>, options: &Options) -> Vec<f64> {
    read_with(bytes, options, Goal::Regress).unwrap().remove(0)
}

fn warnings(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    remarks(bytes, options, Goal::Regress).1
}

#[test]
fn a_number_that_names_another_column_gets_a_warning() {
    let text = format!("0,1,2\n{ROWS}");
    assert_eq!(first_row(&text, &target("1")), [1.5, 1.25, 4.5]);
    assert_mentions(&warnings(&text, &target("1")), &["selects column 2 (`1`)", "write `0`"]);
    assert_eq!(first_row(&text, &dropping("2")), [1.5, 4.5]);
    assert_mentions(&warnings(&text, &dropping("2")), &["`drop=2` selects column 3"]);

    let confirmed = |word| reading(ReadOptions { header: Some(true), ..target(word).reading });
    assert_eq!(warnings(&text, &confirmed("0")) + &warnings(&text, &confirmed("3")), "");
    assert_eq!(warnings(format!("a,2,y\n{ROWS}"), &confirmed("2")), "");
}

#[test]
fn advice_does_not_give_a_number_that_names_another_column() {
    let text = "home town,1,a,y\nOslo,1.5,2,0\nRome,2.5,4,1\n";
    assert_refused(text, &Options::default(), &["`drop=\"home town\"`"]);
}

#[test]
fn a_number_that_names_another_sheet_gets_a_warning() {
    let book = workbook(&[("2", "1;2\n3;4"), ("B", "5;6\n7;8")]);
    let sheet = |word: &str| with(|it| it.sheet = Some(word.into()));
    assert_eq!(first_row(&book, &sheet("2")), [1.0, 2.0]);
    assert_mentions(&warnings(&book, &sheet("2")), &["`sheet=2`", "`B`"]);
    assert_eq!(warnings(&book, &sheet("1")), "");
}

#[test]
fn an_index_as_the_target_gets_a_warning() {
    let text = ",y,a\n0,1.5,4\n1,2.5,3\n2,0.5,8\n";
    assert_mentions(&warnings(text, &target("1")), &["selects the row names"]);
    assert_eq!(warnings(text, &target("2")), "");
}

#[test]
fn a_name_in_a_row_that_was_read_as_data_suggests_a_header() {
    let text = format!("400,500,y\n{ROWS}");
    for mut options in [target("y"), target("500"), dropping("400")] {
        assert_refused(&text, &options, &["line 1", "`header=true`"]);
        options.reading.header = Some(true);
        assert_eq!(read_with(&text, &options, Goal::Regress).unwrap().len(), 4);
    }
    assert_refused(ROWS, &target("y"), &["no names", "from 1 to 3"]);
}

#[test]
fn dropping_the_only_word_of_a_header_does_not_hide_the_header() {
    let mut options = dropping("1");
    let text = format!("id,4,2\n{ROWS}");
    assert_mentions(&warnings(&text, &options), &["`id`", "`header=true`"]);
    options.reading.header = Some(false);
    assert_eq!(warnings(&text, &options), "");
}

#[test]
fn a_last_column_of_notes_is_to_be_dropped() {
    for note in ["", "odd"] {
        let text = format!("a,y,notes\n1.5,0,\n2.5,1,\n4,1,{note}\n");
        assert_refused(&text, &Options::default(), &["last column", "`drop=notes`"]);
        assert_eq!(first_row(&text, &dropping("notes")), [1.5, 0.0]);
    }
    let text = "a,y,notes\n1.5,0,\n2.5,1,\n";
    for mut options in [Options::default(), target("y")] {
        options.reading.drop_missing = true;
        assert_refused(text, &options, &["`drop=notes`"]);
    }
}

#[test]
fn advice_does_not_name_an_option_that_is_set() {
    let mostly_numbers = "a,y\n1,0\n2,1\n3,0\n4,1\n5,0\nx,1\nz,0\n";
    let options = with(|it| it.text = TextFeatures::Drop);
    assert_refused(mostly_numbers, &options, &["`x`", "replace it with `NA`"]);
    let options = with(|it| it.decimal_mark = Some(','));
    assert_refused(
        "a;y\n1,5;0\n0.5;1\n",
        &options,
        &["`0.5`", "not a number with `decimal=comma`"],
    );
}

#[test]
fn advice_says_if_its_option_does_not_apply_to_the_file() {
    let book = workbook(&[("A", "5\n6"), ("B", "7\n8")]);
    let (_, warnings) = pair("a,b\n1,2\n3,4\n", book, Options::default()).unwrap();
    assert_mentions(&warnings, &["`sheet` does not apply to a file of targets"]);
    let matrix = with(|it| it.target = Target::None);
    assert_refused("1,5%\n3,4\n", &matrix, &["`percent` does not apply to a matrix"]);
}
