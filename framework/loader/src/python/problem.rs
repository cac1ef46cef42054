//! Adapts a Python problem to the [`Objective`] trait. The Python process holds the most recently
//! built instance.

use std::cell::RefCell;
use std::rc::Rc;

use abi_stable::library::LibHeader;
use abi_stable::rtry;
use abi_stable::sabi_trait::TD_CanDowncast;
use abi_stable::std_types::{RErr, RNone, ROk, ROption, RResult, RSome, RStr, RString};
use bench_host_abi::data::Data;
use bench_host_abi::rows::{self, FiniteSum};
use bench_host_abi::{
    Abilities, Facts, Failure, Instance, Note, Objective, Objective_TO, Optimum, Outcome, Query,
    Setup,
};
use serde::Deserialize;

use super::frame::{Frame, Tag};
use super::interpreter::Interpreter;
use super::message::{malformed, setup_json};
use crate::adapted_rows::AdaptedRows;
use crate::flat;

#[derive(Deserialize)]
struct Built {
    abilities: u64,
    convex: bool,
    seeded: bool,
    has_lower_bound: bool,
    notes: Vec<String>,
}

pub(super) fn build(
    python: &Rc<RefCell<Interpreter>>,
    name: &str,
    setup: Setup<'_>,
) -> Result<Instance, Failure> {
    let frame = python.borrow_mut().ask(Tag::BUILD, &setup_json(name, setup).to_string(), &[])?;
    let built: Built = serde_json::from_str(&frame.text).map_err(|_| malformed(frame.tag))?;
    let [start, smoothness, convexity] = &frame.arrays[..] else {
        return Err(malformed(frame.tag));
    };
    let adapter = Adapter { python: Rc::clone(python), has_lower_bound: built.has_lower_bound };
    Ok(Instance {
        objective: Objective_TO::from_value(adapter, TD_CanDowncast),
        facts: Facts {
            start: start[..].into(),
            abilities: Abilities(built.abilities)
                .calls()
                .fold(Abilities::FIRST_ORDER, Abilities::offering),
            class: flat::class(built.convex, smoothness, convexity),
        },
        notes: built
            .notes
            .into_iter()
            .map(|text| Note { text: text.into(), warning: false })
            .collect(),
        seeded: built.seeded,
    })
}

pub(crate) struct Adapter {
    python: Rc<RefCell<Interpreter>>,
    has_lower_bound: bool,
}

impl Adapter {
    pub fn offer_data(&self) -> Result<Option<Data>, Failure> {
        super::data::offer(&mut self.python.borrow_mut())
    }

    fn ask(&self, tag: Tag, arrays: &[&[f64]]) -> Outcome<Frame> {
        self.python.borrow_mut().ask(tag, "", arrays).into()
    }

    fn gradient(
        &self,
        tag: Tag,
        rows: &[usize],
        x: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        let rows: Vec<_> = rows.iter().map(|&row| row as f64).collect();
        match &self.ask(tag, &[&rows, x]).into_result()?.arrays[..] {
            [gradient] if gradient.len() == out.len() => out.copy_from_slice(gradient),
            _ => return Err(malformed(tag)),
        }
        Ok(())
    }
}

impl AdaptedRows for Adapter {
    fn describe(&mut self) -> Result<Option<FiniteSum>, Failure> {
        let request = serde_json::json!({"extension": rows::ID}).to_string();
        let frame = self.python.borrow_mut().ask(Tag::EXTENSION, &request, &[])?;
        Ok(super::rows::decode(&frame.arrays))
    }

    fn row_gradient(&mut self, row: usize, x: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        self.gradient(Tag::ROW_GRADIENT, &[row], x, out)
    }

    fn batch_gradient(
        &mut self,
        rows: &[usize],
        x: &[f64],
        out: &mut [f64],
    ) -> Result<(), Failure> {
        self.gradient(Tag::BATCH_GRADIENT, rows, x, out)
    }
}

impl Objective for Adapter {
    fn evaluate(&mut self, query: &mut Query<'_>) -> Outcome<f64> {
        let frame =
            rtry!(self.ask(Tag::of(query.call), &[&query.point, &query.direction, &[query.step]]));
        match &frame.arrays[..] {
            [value, output] if value.len() == 1 && output.len() == query.output.len() => {
                query.output.copy_from_slice(output);
                ROk(value[0])
            }
            _ => RErr(malformed(frame.tag)),
        }
    }

    fn optimum(&mut self) -> Outcome<ROption<RResult<Optimum, RString>>> {
        let frame = rtry!(self.ask(Tag::MINIMUM, &[]));
        ROk(match &frame.arrays[..] {
            [numbers, point] if numbers.len() == 3 => {
                let (value, value_error, point_error) = (numbers[0], numbers[1], numbers[2]);
                RSome(ROk(Optimum { value, value_error, point: point[..].into(), point_error }))
            }
            _ if frame.text.is_empty() => RNone,
            _ => RSome(RErr(frame.text.into())),
        })
    }

    fn lower_bound(&self, gradient_calls: u64) -> Outcome<ROption<f64>> {
        if !self.has_lower_bound {
            return ROk(RNone);
        }
        let frame = rtry!(self.ask(Tag::LOWER_BOUND, &[&[gradient_calls as f64]]));
        ROk(frame.arrays.concat().first().copied().into())
    }

    fn extension(&self, id: RStr<'_>) -> ROption<&'static LibHeader> {
        bench_host_abi::no_extension(id)
    }
}
