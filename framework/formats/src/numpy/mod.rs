//! Reads NumPy's `.npy` and `.npz` files, including SciPy's sparse matrices.

mod array;
mod element;
mod long_double;
mod sparse;

use bench_host_text::{excerpt, list};

use self::array::Array;
use crate::archive::Member;
use crate::cell::is_missing_word;
use crate::contents::{Contents, locate};
use crate::csr::Csr;
use crate::fault::{Read, finite, refuse};
use crate::matrix::{Matrix, check_size};
use crate::options::{ReadOptions, Role, Target};
use crate::remarks::Remarks;
use crate::targets;

pub(crate) fn read_npy(bytes: &[u8], options: &ReadOptions, role: Role) -> Read<Contents> {
    let array = Array::parse(bytes)?;
    let (m, n) = match array.shape[..] {
        [m, n] | [m, n, 1] => (m, n),
        [m] if role != Role::Samples => (m, 1),
        [_] => refuse!(
            "the array has one dimension, but `data` needs a row for each sample; if it holds the \
             targets, give it as `targets`"
        ),
        _ => refuse!(
            "the array has {} dimensions, but a matrix is needed; save `X.reshape(len(X), -1)`",
            array.shape.len()
        ),
    };
    if m == 0 || n == 0 {
        refuse!("the array is empty, with the shape {m} x {n}; check how it was saved");
    }
    if array.is_text() && matches!(role, Role::Targets(_)) && m.min(n) == 1 {
        return text_labels(&array, options);
    }
    check_size(m, if role == Role::Targets(n) { 1 } else { n })?;

    let mut remarks = Remarks::default();
    array.check_real(&mut remarks)?;
    let mut rows = Csr::default();
    for i in 0..m {
        rows.push_row((0..n).map(|j| (j as u32, array.value(array.position(&[i, j])))));
    }
    Matrix { rows, columns: n }.into_contents("The array", options, role, remarks)
}

/// Reads a vector of strings as labels.
fn text_labels(array: &Array, options: &ReadOptions) -> Read<Contents> {
    let mut contents = Contents::default();
    contents.labels.origin.has_rows = true;
    for at in 0..array.len() {
        let word = array.text(at);
        if is_missing_word(&word, options) && options.drop_missing {
            contents.incomplete.push(at);
            continue;
        }
        if is_missing_word(&word, options) {
            let advice =
                if word.is_empty() { "fill it in" } else { "set `missing=keep` if it is a class" };
            refuse!(
                "the label in row {} is `{word}`, a missing value; {advice}, or leave out such \
                 rows with `missing=drop`",
                at + 1
            );
        }
        match finite(&word) {
            Some(value) => contents.labels.push_number(value, at + 1),
            None => contents.labels.push_word(&word, at + 1),
        }
        contents.rows.push_row([]);
    }
    if !contents.incomplete.is_empty() {
        let rows = bench_host_text::counted(contents.incomplete.len(), "row");
        contents.remarks.note(format!("Left out {rows} with a missing label."));
    }
    Ok(contents)
}

/// Reads the arrays `X` and `y` or `A` and `b`, a sparse matrix, or the only array.
pub(crate) fn read_npz(members: &[Member], options: &ReadOptions, role: Role) -> Read<Contents> {
    let y = choose_targets(members, options, role)?;
    if let (Role::Targets(_), Some(y)) = (role, y) {
        let mut contents = read_member(y, options, role)?;
        if members.len() > 1 {
            contents.remarks.note(format!("Only the array `{}` was read.", y.stem()));
        }
        return Ok(contents);
    }

    let own_labels = y.filter(|_| role == Role::Samples && members.len() > 1);
    if let Some(y) = own_labels {
        check_own_labels(y, options)?;
    }
    let matrix_role = if own_labels.is_some() { Role::Features } else { role };
    let needs_labels = matrix_role == Role::Samples && options.target == Target::Auto;

    let is_sparse = sparse::is_sparse_matrix(members);
    let x = if is_sparse { None } else { choose_matrix(members, y)? };
    let mut contents = match (x, members) {
        _ if is_sparse => sparse::read(members, options, matrix_role)?,
        (_, [only]) => read_member(only, options, role)?,
        (Some(x), _) if !needs_labels && !matches!(role, Role::Targets(_)) => {
            read_member(x, options, matrix_role)?
        }
        _ => return refuse_arrays(members, x.filter(|_| needs_labels)),
    };

    if let Some(y) = own_labels {
        let samples = contents.samples();
        let labels = read_member(y, &targets::options(options), Role::Targets(samples))?;
        if labels.samples() != samples {
            let (name, y) = (excerpt(x.map_or("X", Member::stem)), y.stem());
            refuse!(
                "`{name}` has {samples} rows, but `{y}` has {} values; save the features as `X`, \
                 with one row for each value",
                labels.samples()
            );
        }
        targets::join(&mut contents, labels, &format!("the array `{}`", y.stem()));
    }

    if members.len() > 1 {
        let used = [x, own_labels].map(|member| member.map(Member::stem));
        let is_used =
            |name: &str| used.contains(&Some(name)) || (is_sparse && sparse::is_part(name));
        let unused: Vec<_> = members.iter().map(Member::stem).filter(|it| !is_used(it)).collect();
        report_arrays(x, &unused, &mut contents.remarks);
    }
    Ok(contents)
}

/// Chooses the array of targets. This is `y`, or else the vector `b` of `A x = b`, unless `target`
/// asks for a column of `A`.
fn choose_targets<'a>(
    members: &'a [Member],
    options: &ReadOptions,
    role: Role,
) -> Read<Option<&'a Member>> {
    let named = |name: &str| members.iter().find(|member| member.stem() == name);
    let is_system = named("A").is_some_and(is_matrix)
        && members.iter().filter(|member| is_matrix(member)).count() == 1
        && named("X").is_none();
    let is_wanted = options.target == Target::Auto || matches!(role, Role::Targets(_));
    Ok(find(members.iter(), "y")?.or(named("b").filter(|_| is_system && is_wanted)))
}

/// Fails unless the array `y` beside the features can be their targets as it is.
fn check_own_labels(y: &Member, options: &ReadOptions) -> Read<()> {
    if let Ok(array) = Array::parse(&y.bytes)
        && let [(2..), columns @ (2..)] = array.shape[..]
    {
        refuse!(
            "the array `y` has {columns} columns; to choose one with `target`, give this file as \
             `targets` too"
        );
    }
    if let Target::Column(_) = options.target {
        refuse!(spec, "the targets are the archive's array `y`; remove `target`");
    }
    Ok(())
}

/// Returns the error for an archive whose arrays are not recognised. `matrix` is given if only the
/// targets are lacking.
fn refuse_arrays<T>(members: &[Member], matrix: Option<&Member>) -> Read<T> {
    let names = list(&members.iter().map(Member::stem).collect::<Vec<_>>());
    let save = "save `X` and `y` with `numpy.savez(file, X=X, y=y)`";
    match matrix.map(|matrix| excerpt(matrix.stem())) {
        Some(matrix) => refuse!(
            "the archive holds the arrays {names}, of which `{matrix}` is the matrix, but no array \
             `y` of targets; {save}, or give a file of `targets`, or choose a column of `{matrix}` \
             with `target`"
        ),
        None => refuse!(
            "the archive holds the arrays {names}, and it is not clear which to read; {save}"
        ),
    }
}

/// Returns whether the array has more than one row and more than one column.
fn is_matrix(member: &Member) -> bool {
    let is_wide = |array: Array| array.shape.iter().filter(|&&count| count > 1).count() > 1;
    Array::parse(&member.bytes).is_ok_and(is_wide)
}

/// Finds the array with this name, in either letter case.
fn find<'a>(members: impl Iterator<Item = &'a Member>, name: &str) -> Read<Option<&'a Member>> {
    let mut found = members.filter(|member| member.stem().eq_ignore_ascii_case(name));
    match (found.next(), found.next()) {
        (Some(first), Some(second)) => refuse!(
            "the archive holds both {}; keep only one of them",
            list(&[&first.name, &second.name])
        ),
        (first, _) => Ok(first),
    }
}

/// Chooses the array of features. A vector `x` beside a matrix is not chosen, because it is usually
/// the solution of `A x = y`.
fn choose_matrix<'a>(members: &'a [Member], y: Option<&Member>) -> Read<Option<&'a Member>> {
    let others = members.iter().filter(|member| y.is_none_or(|y| y.name != member.name));
    let matrices: Vec<&Member> = others.filter(|member| is_matrix(member)).collect();
    if let Some(x) = find(matrices.iter().copied(), "x")? {
        return Ok(Some(x));
    }
    Ok(match (find(members.iter(), "x")?, &matrices[..]) {
        (Some(x), _) if x.stem() == "X" => Some(x),
        (x, []) => x,
        (_, [only]) => Some(only),
        _ => None,
    })
}

/// Names the array of features, unless they are a sparse matrix, and the arrays that were not used.
fn report_arrays(x: Option<&Member>, unused: &[&str], remarks: &mut Remarks) {
    let source = x.map_or("sparse".to_owned(), |x| format!("the array `{}`", excerpt(x.stem())));
    if !unused.is_empty() {
        remarks.warn(format!(
            "The matrix is {source}, and the archive's other arrays were left out: {}. To use \
             others, save them with `numpy.savez(file, X=X, y=y)`.",
            list(unused)
        ));
    } else if x.is_some() {
        remarks.note(format!("The matrix is {source}."));
    }
}

fn read_member(member: &Member, options: &ReadOptions, role: Role) -> Read<Contents> {
    let part = format!("array `{}`", excerpt(member.stem()));
    locate(read_npy(&member.bytes, options, role), |origin| origin.enclose(&part))
}
