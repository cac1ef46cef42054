//! Tests of files that can be read in two ways.

use super::*;

fn warnings(text: &str) -> String {
    remarks(text, &Options::default(), Goal::Regress).1
}

#[test]
fn points_that_may_separate_thousands_get_a_warning() {
    let text = "a\tb\ty\n11\t8\t0\n26.141\t64.562\t1\n52\t27\t2\n";
    assert_mentions(&warnings(text), &["`26.141`", "`decimal=comma`"]);
    assert_eq!(remarks(text, &with(|it| it.decimal_mark = Some('.')), Goal::Regress).1, "");
    assert_eq!(warnings(&format!("{text}0.125\t3\t7\n")), "");
    assert_eq!(warnings("a\ty\n1.250\t3\n26.141\t1\n"), "");
}

#[test]
fn shuffled_row_names_from_r_look_like_an_id() {
    let text = |name, last| format!("{name},a,y\n17,0.5,1\n4,1.5,3\n{last},2.5,2\n");
    assert_mentions(&warnings(&text("X", 9)), &["`drop=X`"]);
    assert_mentions(&warnings(&text("X.1", 9)), &["looks like an id"]);
    assert_eq!(warnings(&text("X", 4)) + &warnings(&text("age", 9)), "");
}

#[test]
fn shuffled_row_numbers_look_like_an_id() {
    let text = |id: fn(usize) -> usize| -> String {
        let rows = fractions();
        rows.lines().enumerate().map(|(at, row)| format!("{},{row}\n", id(at))).collect()
    };
    assert_mentions(&warnings(&text(|at| at * 7 % 20)), &["looks like an id", "`drop=1`"]);
    assert_mentions(&warnings(&text(|at| at * 7 % 20 + 1)), &["looks like an id"]);
    assert_eq!(warnings(&text(|at| at * 7 % 23)) + &warnings(&text(|at| at * 7 % 19)), "");

    let incomplete = text(|at| (at * 8 + 1) % 21) + "14,?,1,1,1\n";
    let (_, warnings) = remarks(incomplete, &with(|it| it.drop_missing = true), Goal::Regress);
    assert_mentions(&warnings, &["looks like an id"]);
}

#[test]
fn a_last_row_of_rounded_means_gets_a_warning() {
    let text = "a,y\n0.126,-0.287\n1.105,1.574\n-1.304,-0.433\n";
    assert_mentions(&warnings(&format!("{text}-0.024,0.285\n")), &["a row of means"]);
    assert_eq!(warnings(&format!("{text}-0.026,0.285\n")), "");
    assert_eq!(warnings("a,y\n1,1\n0,1\n1,0\n1,1\n"), "");
}

#[test]
fn a_comment_that_reorders_the_header_gets_a_warning() {
    let text = |names| format!("# a b y\n1.5 2 3\n4 5.5 6\n# {names}\n7 8 2.5\n");
    assert_mentions(&warnings(&text("b a y")), &["line 4", "another order"]);
    assert_eq!(warnings(&text("a b y")), "");
}

#[test]
fn the_comment_of_scikit_learn_settles_the_first_index() {
    let rows = |base| read(format!("# Column indices are {base}-based\n5 1:2\n"), Goal::Regress);
    assert_eq!(rows("zero").unwrap(), [[0.0, 2.0, 5.0]]);
    assert_eq!(rows("one").unwrap(), [[2.0, 5.0]]);
}

/// Returns 20 rows of four fractions.
fn fractions() -> String {
    let cell = |n: usize| format!("{}.{}", n * n % 11, 101 + n * 37 % 97);
    let row = |row: usize| [0, 1, 2, 3].map(|column| cell(4 * row + column)).join(",") + "\n";
    (0..20).map(row).collect()
}

#[test]
fn the_column_numbers_of_joined_tables_are_a_header() {
    let text = format!("0,1,2,0\n{}", fractions());
    assert_eq!(read(&text, Goal::Regress), read(fractions(), Goal::Regress));
    assert_mentions(&warnings(&text), &["column numbers"]);
}

#[test]
fn a_row_of_numbers_that_is_unlike_the_rest_gets_a_warning() {
    let rows = fractions();
    assert_eq!(warnings(&format!("a,b,c,y\n{rows}")), "");
    for (text, warning) in [
        (format!("a,b,c,y\n450,520,610,700\n{rows}"), "far from"),
        (format!("a,b,c,y\n4,2,6,7\n{rows}"), "whole numbers"),
        (format!("\"2.5\",\"5.0\",\"7.5\",\"3.0\"\n{rows}"), "in quotes"),
        (format!("{rows}450,520,610,700\n"), "far from"),
        (format!("{rows}20,20,20,20\n{}", "1.5,2.5,3.5,1.5\n".repeat(7)), "block of statistics"),
    ] {
        assert_mentions(&warnings(&text), &[warning]);
    }
}

#[test]
fn a_confirmed_header_of_numbers_is_left_out_where_it_is_repeated() {
    let options = with(|it| it.header = Some(true));
    for header in ["2019,2020,2021,2022", "0,1,2,3"] {
        let text = format!("{header}\n{}", fractions()).repeat(2);
        assert_eq!(read_with(&text, &options, Goal::Regress).unwrap().len(), 40);
        assert_mentions(&remarks(&text, &options, Goal::Regress).1, &["repeated header"]);
    }
}
