//! The results of the analysis of one method.

use rayon::prelude::*;

use crate::kernel::SampledKernel;
use crate::matrix::DifferenceMatrix;
use crate::pep::{self, Solved};
use crate::recover::Recovered;
use crate::scheme::{Scheme, Unbounded};
use crate::sdp::{Bracket, Unsolved};
use crate::setting::Setting;
use crate::witness::Witness;

const NO_THEOREM: &str = "no theorem";

/// The analysis of one method at one or more iteration budgets.
#[derive(Clone, Debug)]
pub struct Study {
    /// The method's spec.
    pub algorithm: String,
    /// The method's name, without parameters.
    pub family: String,
    /// The metric, the initial condition and the class of functions.
    pub setting: Setting,
    /// Whether the matrix was recovered from a plugin. Otherwise it was given.
    pub is_from_plugin: bool,
    /// The statement of the method's theorem.
    pub theorem: Option<String>,
    /// Whether the method uses the prox of a problem that has one. The worst case covers that only
    /// if the setting is composite.
    pub takes_prox: bool,
    /// The differential kernel that the method follows for small step sizes, if it is known.
    pub kernel: Option<SampledKernel>,
    /// The results at smaller budgets, in increasing order.
    pub earlier: Vec<Stage>,
    /// The result at the requested budget.
    pub last: Stage,
    /// A function that attains the worst case at the requested budget, if one was looked for.
    pub witness: Option<Witness>,
}

/// The result for one method at one iteration budget.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The budget N.
    pub iterations: u64,
    /// The difference matrix, with a row for each gradient that the method uses.
    pub h: DifferenceMatrix,
    /// The worst case, which may be infinite.
    pub worst: Result<Bracket, Unsolved>,
    /// The reason why the worst case is infinite, if it is.
    pub unbounded: Option<Unbounded>,
    /// The bound that the method's theorem gives, or a short reason why there is none.
    pub declared: Result<f64, &'static str>,
    /// Whether that bound has a constant or a negative weight. The worst case can then refute it, but
    /// does not show that it holds from every start.
    pub is_only_refutable: bool,
}

impl Study {
    /// Computes the worst case at each budget. `last` belongs to the requested budget. Each must have
    /// been recovered on the setting's class.
    pub fn new(
        algorithm: String,
        family: String,
        setting: impl Into<Setting>,
        earlier: Vec<Recovered>,
        last: Recovered,
    ) -> Self {
        Self::of_plugin([algorithm, family], setting.into(), earlier, last, false)
    }

    /// Like [`Self::new`], and also looks for a witness.
    pub fn with_witness(
        algorithm: String,
        family: String,
        setting: Setting,
        earlier: Vec<Recovered>,
        last: Recovered,
    ) -> Self {
        Self::of_plugin([algorithm, family], setting, earlier, last, true)
    }

    /// Analyses the method with this matrix, and looks for a witness if `wants_witness` is true.
    pub fn of_matrix(
        name: &str,
        setting: Setting,
        h: DifferenceMatrix,
        wants_witness: bool,
    ) -> Self {
        let method = Scheme::smooth(h.clone());
        let (worst, witness) = solve(&method, setting, wants_witness);
        let (iterations, unbounded) = (h.size() as u64, method.unbounded(setting.into()));
        Self {
            algorithm: name.to_owned(),
            family: name.to_owned(),
            setting,
            is_from_plugin: false,
            theorem: None,
            takes_prox: false,
            kernel: None,
            earlier: Vec::new(),
            last: Stage {
                iterations,
                h,
                worst,
                unbounded,
                declared: Err(NO_THEOREM),
                is_only_refutable: false,
            },
            witness,
        }
    }

    fn of_plugin(
        [algorithm, family]: [String; 2],
        setting: Setting,
        earlier: Vec<Recovered>,
        mut last: Recovered,
        wants_witness: bool,
    ) -> Self {
        let stage = |recovered: Recovered, wants_witness: bool| {
            let method = recovered.scheme_ending_at(None);
            let (worst, witness) = solve(&method, setting, wants_witness);
            let Recovered { iterations, h, declared, .. } = recovered;
            let stated =
                declared.as_ref().and_then(|declared| declared.stated(setting.metric).ok());
            let is_only_refutable = stated.is_some_and(|stated| stated.weights.is_only_refutable());
            let declared = declared.map_or(Err(NO_THEOREM), |declared| declared.bound(setting));
            let unbounded = method.unbounded(setting.into());
            (Stage { iterations, h, worst, unbounded, declared, is_only_refutable }, witness)
        };
        let theorem = last.declared.as_ref().map(|declared| declared.statement.clone());
        let (takes_prox, kernel) = (last.takes_prox, last.kernel.take());
        let ((last, witness), earlier) = rayon::join(
            || stage(last, wants_witness),
            || earlier.into_par_iter().map(|earlier| stage(earlier, false).0).collect(),
        );
        Self {
            algorithm,
            family,
            setting,
            is_from_plugin: true,
            theorem,
            takes_prox,
            kernel,
            earlier,
            last,
            witness,
        }
    }

    /// Derives a kernel for each method that has none, if its matrix is the anti-transpose of the
    /// matrix of a method that has one.
    pub fn share_kernels(studies: &mut [Self]) {
        for index in 0..studies.len() {
            let study = &studies[index];
            if study.kernel.is_none() {
                let mut mirrored = studies.iter().filter(|other| study.mirrors(other));
                let kernel = mirrored.find_map(|other| other.kernel.as_ref());
                studies[index].kernel = kernel.map(SampledKernel::anti_transpose);
            }
        }
    }

    /// Returns the results at all budgets, in increasing order.
    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.earlier.iter().chain([&self.last])
    }

    /// Returns whether this method's matrix is the anti-transpose of the other's.
    pub fn mirrors(&self, other: &Self) -> bool {
        self.last.h.matches(&other.last.h.anti_transpose())
    }
}

impl Stage {
    /// Returns the dual value, which is an upper bound on the worst case, or `None` if the program
    /// is unbounded or was not solved.
    pub fn worst_case(&self) -> Option<f64> {
        self.worst.ok().map(|bracket| bracket.dual).filter(|dual| dual.is_finite())
    }

    /// Returns whether some function exceeds the declared bound by much more than the solver's
    /// error.
    pub fn is_refuted(&self) -> bool {
        self.worst.ok().zip(self.declared.ok()).is_some_and(|(worst, bound)| worst.refutes(bound))
    }
}

fn solve(
    method: &Scheme,
    setting: Setting,
    wants_witness: bool,
) -> (Result<Bracket, Unsolved>, Option<Witness>) {
    let setting = setting.into();
    if !wants_witness || method.unbounded(setting).is_some() {
        return (pep::worst_case(method, setting), None);
    }
    match Solved::new(method, setting) {
        Ok(solved) => (Ok(solved.bracket), Witness::find(method, setting, &solved)),
        Err(unsolved) => (Err(unsolved), None),
    }
}
