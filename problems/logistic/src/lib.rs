//! Logistic regression.

mod loss;

use bench_data::{Dataset, Goal};
use bench_host_sdk::prelude::*;
use bench_linear_model::{LinearModel, Penalty, Term};

struct Logistic;

impl Problem for Logistic {
    fn info() -> Info {
        let info = Info::new("logistic", "Logistic regression, on a file or on generated data").details(
            "f(x) = (sum of (log(1 + exp(a_i.x)) - y_i a_i.x) + lambda |x|^2) / m, starting from 0. \
             y is 1 for the label given by `positive`, which by default is the label that sorts \
             last. Generated rows are standard normal, and their labels are drawn from a logistic \
             model whose weights have variance 1/100.",
        );
        Dataset::declare(Term::declare(Penalty::declare(info)), Goal::Classify)
    }

    fn build(setup: &Setup) -> Result<Instance> {
        let Dataset { matrix, targets, remarks } = Dataset::new(setup, Goal::Classify)?;
        let penalty = Penalty::new(setup, matrix.rows())?;
        let term = Term::new(setup, matrix.rows())?;
        let model = LinearModel::new(matrix, targets, loss::Logit, penalty).with_term(term);
        Ok(remarks.attach(model.into_instance()?))
    }
}

export!(problems: [Logistic]);
