//! Exports the standings as Markdown and LaTeX.

use bench_host_results::{ProblemResults, Run};

use crate::{StandingRow, StandingsTable};

fn remarks(table: &StandingsTable) -> Vec<String> {
    let of_row = |row: &StandingRow| -> Vec<_> {
        row.remarks.iter().map(|remark| format!("{}: {remark}", row.algorithm)).collect()
    };
    table.rows.iter().flat_map(of_row).collect()
}

/// Returns the alignment marker of each column, which is either `text` or `number`.
fn alignments(table: &StandingsTable, [text, number]: [&'static str; 2]) -> Vec<&'static str> {
    let numeric = table.numeric_columns();
    let mark = |column| if numeric.contains(&column) { number } else { text };
    (0..table.lines()[0].len()).map(mark).collect()
}

fn heading(run: &Run, problem_results: &ProblemResults) -> String {
    let is_titled = problem_results.experiment != run.manifest.title;
    if is_titled {
        format!("{}: {}", problem_results.experiment, problem_results.problem)
    } else {
        problem_results.problem.to_owned()
    }
}

/// Returns the standings as Markdown, with a section for each problem.
pub fn markdown(run: &Run) -> String {
    let escaped = |text: &str| -> String {
        let one = |c: char| match c {
            '<' => "&lt;".to_owned(),
            '&' => "&amp;".to_owned(),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '!' => format!("\\{c}"),
            c if c.is_control() => " ".to_owned(),
            c => c.to_string(),
        };
        text.chars().map(one).collect()
    };

    let mut text = format!("# {}\n", escaped(&run.manifest.title));
    for problem_results in run.by_problem() {
        let table = StandingsTable::new(&problem_results.standings());
        let line = |cells: Vec<&str>| {
            format!("| {} |\n", cells.into_iter().map(escaped).collect::<Vec<_>>().join(" | "))
        };
        let mut lines: Vec<_> = table.lines().into_iter().map(line).collect();
        lines.insert(1, format!("|{}|\n", alignments(&table, ["---", "--:"]).join("|")));
        text += &format!("\n## {}\n\n{}", escaped(&heading(run, &problem_results)), lines.concat());
        for remark in remarks(&table) {
            text += &format!("\n- {}\n", escaped(&remark));
        }
    }
    text
}

/// Returns a LaTeX `tabular` for each problem, for use with `\input`. The remarks become LaTeX
/// comments. The output needs no package.
pub fn latex(run: &Run) -> String {
    let escaped = |text: &str| -> String {
        let one = |c: char| match c {
            '\\' => r"\textbackslash{}".to_owned(),
            '^' => r"\textasciicircum{}".to_owned(),
            '~' => r"\textasciitilde{}".to_owned(),
            '<' => r"\textless{}".to_owned(),
            '>' => r"\textgreater{}".to_owned(),
            '|' => r"\textbar{}".to_owned(),
            'µ' => r"$\mu$".to_owned(),
            '–' => "--".to_owned(),
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
            c if c.is_control() => " ".to_owned(),
            c => c.to_string(),
        };
        text.chars().map(one).collect()
    };

    let tabular = |problem_results: &ProblemResults| {
        let table = StandingsTable::new(&problem_results.standings());
        let line = |cells: Vec<&str>| {
            format!("{} \\\\\n", cells.into_iter().map(escaped).collect::<Vec<_>>().join(" & "))
        };
        let mut lines: Vec<_> = table.lines().into_iter().map(line).collect();
        let columns = alignments(&table, ["l", "r"]).concat();
        lines.insert(1, "\\hline\n".to_owned());
        let title = format!(
            "\\multicolumn{{{}}}{{l}}{{{}}} \\\\\n",
            columns.len(),
            escaped(&heading(run, problem_results))
        );
        let note = |remark: &String| format!("% {}\n", escaped(remark));
        let notes: String = remarks(&table).iter().map(note).collect();
        format!(
            "{notes}\\begin{{tabular}}{{{columns}}}\n{title}\\hline\n{}\\hline\n\\end{{tabular}}\n",
            lines.concat()
        )
    };
    run.by_problem().iter().map(tabular).collect::<Vec<_>>().join("\n\\bigskip\n\n")
}
