//! Tests that wrong or ambiguous input causes an error that gives the line, the token and how to
//! fix it.

use super::*;

#[test]
fn invalid_content_is_refused() {
    let banner = |rest: &str| format!("%%MatrixMarket matrix coordinate real symmetric\n{rest}");
    for (text, pieces) in [
        ("1 1:1\r\n\r\n0 1:1.2.3\r\n", &["file, line 3", "`1:1.2.3`"][..]),
        ("a,b,y\n1,2,1\n#DIV/0!,5,0\n2,1,0\n3,3,1\n", &["line 3", "`#DIV/0!`"]),
        ("a;b;y\n950;3;1\n1.200;5;0\n3.100;1;1\n", &["line 3", "`1.200`", "`decimal=comma`"]),
        (",0.1,0.2,0.3\n0,0.5,0.7,1\n1,0.2,0.4,0\n2,0.6,0.1,1\n", &["line 1", "`header=true`"]),
        ("a,b,y\n1,2,\n3,5,\n4,1,\n", &["`drop=y`", "the column before it the target"]),
        ("%%MatrixMarket matrix array real general x\n1 1\n1\n", &["line 1", "five words"]),
        ("1 1:1\n0 1:nan\n", &["line 2", "`1:nan`", "not a finite number"]),
        ("1 1:1\n0 1:1e999\n", &["line 2", "`1:1e999`"]),
        ("1 1:1\n0 2:1 1:1 2:5\n", &["line 2", "index 2 is repeated"]),
        ("1 1:1\n0 -1:1\n", &["line 2", "`-1:1`"]),
        ("1 1:1\n1:1 2:1\n", &["line 2", "put a label"]),
        ("1 1:1\nnan 1:1\n0 1:2\n", &["line 2", "`nan`"]),
        ("1 1:1\n2 1:1\n1 1:1\n3 1:1\n", &["line 4", "`3` is a third class", "`positive=1`"]),
        ("1 1:1\n0 9999999:1\n", &["line 2", "`features=9999999`"]),
        ("1 1:1\n0 99999999999999999999999:1\n", &["line 2", "limit"]),
        ("a,b,y\n1,2,0\n\n3,,1\n", &["line 4", "column 2 (`b`) is empty", "`missing=drop`"]),
        ("a,b,y\n1,2,0\n3,4\n5,6,1\n", &["line 3", "`missing=drop`"]),
        ("a,b,y\n1,2,0\n3,4,1,5\n5,6,1\n", &["line 3", "4 cells"]),
        ("1 2 0\n3 1\n5 6 1\n", &["line 2", "2 cells"]),
        ("a,town,y\n1,Oslo,0\n2,Rome,1\n", &["line 2", "`Oslo`", "`drop=town`"]),
        ("a,b,y\n1,inf,0\n2,3,1\n4,5,1\n", &["line 2", "`inf`", "not a finite number"]),
        ("a,b,y\nx,x,0\n2,3,1\n4,5,1\n", &["line 2", "`x`"]),
        ("1.2.3,2,0\n2,3,1\n4,5,1\n", &["line 1", "`1.2.3`", "`header=true`"]),
        ("2019,2020,sold\n2,3,1\n4,5,0\n", &["line 1", "`sold`", "`header=true`"]),
        ("a;b;y\n1,234;2;0\n5;3;1\n", &["line 2", "`1,234`", "`decimal=comma`"]),
        ("a;b;y\n1,5;2,5;0\n1.5;3;1\n", &["line 3", "`1.5`", "`decimal="]),
        ("3 3 2\n1 1 5.0\n3 2 1.5\n", &["line 1", "without its banner"]),
        (&banner("2 2 2\n1 1 1e308\n1 1 1e308\n"), &["row 1, column 1", "not a finite number"]),
        ("a,b,y\n1,2,0\n3,4,\"1\n5,6,1\n", &["line 3", "the quote in `\"1` is not closed"]),
        ("a,\"b,y\n1,2,0\n3,4,1\n", &["line 1", "is not closed"]),
        ("a,b,y\n1,2,x\n3,4,\"z\n5,6,x\n7,8,z\"\n9,1,x\n", &["line 3", "is not closed"]),
        ("a,b,y\n1,2,\"x\"\n3,4,\"z\n5,6,\"x\"\n", &["line 3", "is not closed"]),
        ("n,b,y\n\"x,2,0\nz,4,1\"\nw,6,1\n", &["line 2", "is not closed"]),
        ("a,b,y\n1,2,0\n% remark\n3,4,1\n", &["line 3", "`% remark`", "put `#`"]),
        ("0.5-,2.5-,0\n1,2,1\n3,4,0\n", &["line 1", "`0.5-`", "minus sign"]),
        ("a,b\n0.1,0.5,0\n0.3,0.2,1\n", &["line 1", "2 names", "3 cells", "`skip=1`"]),
        ("a,b\n43,0.5,0\n21,0.2,1\n", &["line 1", "2 names", "3 cells"]),
        ("a,b,y\n1,5,2,5,0\n3,5,4,5,1\n", &["line 1", "3 names", "5 cells"]),
        ("a,b,y\n1,25%,0\n3,7.5%,1\n", &["line 2", "`25%`", "`percent=fraction`"]),
        ("a,b,y\n1,$25,0\n3,$7,1\n", &["line 2", "`$25`", "currency"]),
        ("a,b,y\n1,25 kg,0\n3,7 kg,1\n", &["line 2", "the unit `kg`"]),
        ("a,b,y\n1,,0\n3,,1\n", &["line 2", "no values", "`drop=b`"]),
        ("a,note,y\n1,,0\n3,odd,1\n", &["line 2", "is text", "`drop=note`"]),
        ("2024\na,b,y\n1,2,0\n3,4,1\n", &["line 1", "`skip=1`"]),
        ("a,b,y\n1,2,0\n3,4,1\nb,a,y\n5,6,1\n7,8,0\n", &["line 4", "another header"]),
        ("a,y\n1,no\n2,yse\n3,yes\n4,yes\n5,no\n", &["line 3", "`yse`", "misspelt"]),
        ("My data\n1 1:1\n0 1:2\n", &["line 1", "`skip=1`"]),
        ("version https://git-lfs.github.com/spec/v1\nsize 12\n", &["Git LFS", "`git lfs pull`"]),
        ("\n<!DOCTYPE html>\n<p>1, 2</p>\n", &["web page"]),
        (&banner("2 2 2\n2 1 1\n"), &["1 of the 2 entries"]),
        (&banner("2 2 1\n3 1 1\n"), &["line 3", "`3` is not an index from 1 to 2"]),
        (&banner("9000000 9000000 1\n1 1 1\n"), &["implausibly large"]),
        (&banner("9000000000000 9000000000000 1\n"), &["line 2", "limit"]),
        ("", &["no data"]),
        ("a,b\n", &["line 1: the file has no data below `a,b`"]),
        ("a\n1\n2\n", &["line 1", "a table of numbers with at least two columns"]),
        ("PK\x03\x04", &["truncated"]),
        ("\x7fELF\0\0\0", &["not text"]),
    ] {
        assert_refused(text, &Options::default(), pieces);
    }
}

#[test]
fn options_that_do_not_fit_the_file_are_refused() {
    let table = "alpha,beta,y\n1,2,no\n3,4,yes\n";
    assert_refused(table, &target("bta"), &["`target=bta`", "did you mean `beta`?"]);
    assert_refused(table, &target("4"), &["from 1 to 3"]);
    assert_refused(
        table,
        &Options { positive: Some("Yes".into()), ..Options::default() },
        &["did you mean `yes`?"],
    );
    assert_refused(
        table,
        &reading(ReadOptions { drop: Some("1,2".into()), ..ReadOptions::default() }),
        &["no feature"],
    );
    assert_refused("1 1:1\n0 1:2\n", &target("1"), &["remove `target`"]);
    let wide = "1 900000:1\n0 1:1\n".repeat(50);
    assert_refused(
        wide,
        &Options { standardize: true, ..Options::default() },
        &["fill in every zero"],
    );
}

#[test]
fn a_compressed_file_that_is_truncated_or_expands_too_far_is_refused() {
    let whole = write::gzip("1 1:1\n0 1:2\n".repeat(100).as_bytes());
    assert_refused(&whole[..whole.len() - 10], &Options::default(), &["truncated"]);
    assert_refused(
        write::gzip(&[b'1'; 1 << 20]).repeat(300),
        &Options::default(),
        &["more than 256 MiB"],
    );
}
