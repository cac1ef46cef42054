//! The figures and the page of an analysis.

use std::path::Path;

use bench_host_analysis::{SampledKernel, Stage, Study};
use bench_host_text::{counted, number};
use rayon::prelude::*;
use serde::Serialize;

use super::{Analysis, witness};
use crate::draw::{Format, Layout};
use crate::figure::{Axis, Figure, Role, Series, slug};
use crate::page::{json, render_template};
use crate::palette::Style;
use crate::{Error, draw, write_figures, write_image};

/// The endings of the names of a method's files.
pub(super) const MATRIX: &str = ".mtx";
pub(super) const WITNESS: &str = "-witness.json";

#[derive(Serialize)]
struct Page<'a> {
    title: String,
    command: &'a str,
    version: &'static str,
    rows: Vec<[String; 6]>,
    findings: Vec<String>,
    /// The worst cases against N, as JSON, unless none of them is a number.
    curves: Option<String>,
    methods: Vec<Method<'a>>,
}

#[derive(Serialize)]
struct Method<'a> {
    algorithm: &'a str,
    stem: String,
    theorem: Option<&'a str>,
    /// The heat maps of H and of the kernel (if there is one), as SVG.
    heat_maps: String,
    /// The step size, and the formulas of the kernel and the friction.
    model: Option<(String, [&'a str; 2])>,
    /// The figure of the friction, as JSON.
    friction: Option<String>,
    witness: Option<WitnessSection>,
}

#[derive(Serialize)]
struct WitnessSection {
    file: String,
    variables: String,
    attained: String,
    /// The figure, as SVG.
    figure: Option<String>,
}

/// Returns the prefix of the names of one method's files.
pub(super) fn stem(index: usize, study: &Study) -> String {
    format!("{}-{}", index + 1, slug(&study.family))
}

/// Writes the figures into `folder`, and returns the HTML of the page.
pub(super) fn draw(analysis: &Analysis, folder: &Path) -> Result<String, Error> {
    let curves =
        Some(curves(analysis)).filter(|figure| figure.with_role(Role::Curve).next().is_some());
    write_figures(&Vec::from_iter(&curves), folder)?;
    let methods = analysis.studies.par_iter().enumerate();
    let page = Page {
        title: analysis.title(),
        command: &analysis.command,
        version: env!("CARGO_PKG_VERSION"),
        rows: analysis.rows(),
        findings: analysis.findings(),
        curves: curves.map(|figure| json(&[figure])).transpose()?,
        methods: methods.map(|(at, study)| method(at, study, folder)).collect::<Result<_, _>>()?,
    };
    render_template("analysis.html", &page)
}

fn curves(analysis: &Analysis) -> Figure {
    let series = |(index, study): (usize, &Study)| {
        let line = |role, stages: &[&Stage], value: fn(&Stage) -> Option<f64>| {
            let points = stages.iter().filter_map(|at| Some((at.iterations as f64, value(at)?)));
            let curve = Series::curve(
                &*study.algorithm,
                &study.family,
                Style::nth(index),
                points.collect(),
            );
            Series { role, has_markers: role == Role::Curve, ..curve }
        };
        // The line of a bound has a break wherever no bound is declared.
        let stages: Vec<_> = study.stages().collect();
        let bounds = stages.split(|stage| stage.declared.is_err());
        let bounds = bounds.map(|stages| line(Role::Bound, stages, |stage| stage.declared.ok()));
        bounds.chain([line(Role::Curve, &stages, Stage::worst_case)]).collect::<Vec<_>>()
    };
    let series = analysis.studies.iter().enumerate().flat_map(series);
    let declared = || analysis.studies.iter().filter_map(|study| study.last.declared.ok());
    let range = declared().reduce(f64::min).zip(declared().reduce(f64::max));
    Figure {
        name: "worst-case".to_owned(),
        caption: "worst case against N".to_owned(),
        title: analysis.criterion_in_words().as_str().into(),
        x: Axis::new("number of iterations N", false),
        y: Axis {
            range,
            ..Axis::new(&*format!("worst-case {}", analysis.setting().words()[0]), true)
        },
        series: series.filter(|series| !series.points.is_empty()).collect(),
        floor: None,
    }
}

fn method<'a>(index: usize, study: &'a Study, folder: &Path) -> Result<Method<'a>, Error> {
    let (stem, h) = (stem(index, study), &study.last.h);
    let kernel = study.kernel.as_ref();
    let closed_form = kernel.map(|kernel| ("s H(t, τ) in closed form", kernel.matrix.rows()));
    let caption = if study.is_from_plugin { "H recovered from the plugin" } else { "H" };
    let maps: Vec<_> = std::iter::once((caption, h.rows())).chain(closed_form).collect();
    let heat_maps = draw::heat_maps(&study.algorithm, &maps)?;
    write_image(&format!("{stem}-matrix"), &heat_maps, folder)?;
    let friction = kernel.and_then(|kernel| friction(&stem, index, study, kernel));
    write_figures(&Vec::from_iter(&friction), folder)?;
    Ok(Method {
        algorithm: &study.algorithm,
        theorem: study.theorem.as_deref(),
        heat_maps,
        model: kernel
            .map(|kernel| (number(kernel.step, 6), [&*kernel.formula, &kernel.friction_formula])),
        friction: friction.map(|figure| json(&[figure])).transpose()?,
        witness: witness_section(&stem, study, folder)?,
        stem,
    })
}

fn witness_section(
    stem: &str,
    study: &Study,
    folder: &Path,
) -> Result<Option<WitnessSection>, Error> {
    let Some(witness) = &study.witness else { return Ok(None) };
    let mut section = WitnessSection {
        file: format!("{stem}{WITNESS}"),
        variables: counted(witness.dimension(), "variable"),
        attained: number(witness.attained, 6),
        figure: None,
    };
    if let Some(figure) = witness::figure(format!("{stem}-witness"), study, witness) {
        let svg = draw::svg(&Layout::new(&[&figure], Format::SCREEN)?)?;
        write_image(&figure.name, &svg, folder)?;
        section.figure = Some(svg);
    }
    Ok(Some(section))
}

fn friction(stem: &str, index: usize, study: &Study, kernel: &SampledKernel) -> Option<Figure> {
    let implied = study.last.h.friction(kernel.step);
    if implied.is_empty() {
        return None;
    }
    let exact = kernel.friction.clone();
    let implied = Series::curve("estimated from H", "matrix", Style::nth(index), implied);
    Some(Figure {
        name: format!("{stem}-friction"),
        caption: "friction".to_owned(),
        title: study.algorithm.as_str().into(),
        x: Axis::new("model time t", false),
        y: Axis { range: Some((0.0, 0.0)), ..Axis::new("friction b(t)", false) },
        series: vec![
            Series { has_markers: true, ..implied },
            Series::curve("closed form", "kernel", Style::NEUTRAL, exact),
        ],
        floor: None,
    })
}
