//! Tests of the terms against their definitions.

use bench_host_sdk::VectorOps;
use bench_matrix::random::{generator, normals};

use super::*;

fn bounded_sets(radius: f64) -> [Set; 4] {
    [Set::Box(radius), Set::L1Ball(radius), Set::L2Ball(radius), Set::Simplex(radius)]
}

fn all_sets(radius: f64) -> impl Iterator<Item = Set> {
    bounded_sets(radius).into_iter().chain([Set::Nonnegative])
}

fn random(seed: u64, dimension: usize, size: f64) -> Vec<f64> {
    normals(&mut generator(seed), dimension).iter().map(|x| x * size).collect()
}

fn prox(l1: f64, set: Set, x: &[f64]) -> Vec<f64> {
    let mut out = vec![f64::NAN; x.len()];
    Term { l1: l1 / 2.0, set: Some(set) }.prox(x, 2.0, &mut out);
    out
}

fn vertex(set: Set, c: &[f64]) -> Vec<f64> {
    let mut out = vec![f64::NAN; c.len()];
    set.linear_oracle(c, &mut out);
    out
}

#[test]
fn the_proxes_have_their_closed_forms() {
    let x = [4.0, -5.0, 0.5];
    for (l1, set, expected) in [
        (1.0, Set::Nonnegative, [3.0, 0.0, 0.0]),
        (1.0, Set::Box(3.5), [3.0, -3.5, 0.0]),
        (1.0, Set::L1Ball(3.0), [1.0, -2.0, 0.0]),
        (1.0, Set::L1Ball(8.0), [3.0, -4.0, 0.0]),
        (1.0, Set::L2Ball(2.5), [1.5, -2.0, 0.0]),
        (0.0, Set::Simplex(4.5), [4.0, 0.0, 0.5]),
        // Thresholding first would give equal entries.
        (9.0, Set::Simplex(5.5), [4.5, 0.0, 1.0]),
    ] {
        assert_eq!(prox(l1, set, &x), expected, "{set:?}");
    }
}

/// u is the prox of x if g(v) ≥ g(u) + (x - u) · (v - u) for every feasible v.
#[test]
fn each_prox_satisfies_its_optimality_condition() {
    for (seed, set) in (0..40).flat_map(|seed| all_sets(1.5).map(move |set| (seed, set))) {
        let (n, l1) = (1 + seed as usize % 9, [0.0, 0.3][seed as usize % 2]);
        let (term, x) = (Term { l1, set: Some(set) }, random(seed, n, 1.0));
        let u = prox(l1, set, &x);
        for (other, size) in (100..160).zip([1e-3, 0.1, 10.0].into_iter().cycle()) {
            let mut near = random(other, n, size);
            near.axpy(1.0, &u);
            let v = prox(0.0, set, &near);
            let linear: f64 = (0..n).map(|j| (x[j] - u[j]) * (v[j] - u[j])).sum();
            let slack = term.value(&v, 0.0) - term.value(&u, 0.0) - linear;
            assert!(slack.is_finite() && slack > -1e-14, "{term:?} at {x:?}: {slack:e}");
        }
    }
}

#[test]
fn the_prox_of_a_huge_point_is_on_the_boundary() {
    for radius in [1e-200, 1e-8, 1.0, 1e8] {
        for size in [1e10, 1e17, 1e200, 1e307] {
            for x in [random(0, 1000, size), vec![size; 1000]] {
                let u = bounded_sets(radius).map(|set| prox(0.5, set, &x));
                let l2_norm = l2_norm(&u[2]);
                for norm in [max_norm(&u[0]), l1_norm(&u[1]), l2_norm, u[3].iter().sum()] {
                    assert!((norm / radius - 1.0).abs() < 1e-13, "{norm:e}, {radius:e}, {size:e}");
                }
            }
        }
    }
    assert_eq!(prox(0.0, Set::Simplex(3.0), &[1e15, 1e15 + 1.0, -1e300]), [1.0, 2.0, 0.0]);
}

#[test]
fn a_point_that_is_not_a_number_stays_so() {
    for set in all_sets(1.0) {
        let u = prox(0.1, set, &[3.0, f64::NAN]);
        assert!(u[1].is_nan() && !set.contains(&u, 1.0), "{set:?}");
    }
}

#[test]
fn the_linear_oracle_gives_the_dual_norm() {
    let c = [3.0, -4.0, 0.0, -4.0];
    let expected = [-22.0, -8.0, -2.0 * 41_f64.sqrt(), -8.0];
    for (set, expected) in bounded_sets(2.0).into_iter().zip(expected) {
        for size in [0.0, 1e-300, 1.0, 1e300] {
            let u = vertex(set, &c.map(|c| c * size));
            assert!(set.contains(&u, 0.0), "{set:?}");
            assert!(size == 0.0 || (u.dot(&c) - expected).abs() < 1e-14, "{set:?}");
        }
    }
}

#[test]
fn two_vertices_attain_the_diameter() {
    for (n, set) in [1, 2, 7].into_iter().flat_map(|n| bounded_sets(3.0).map(|set| (n, set))) {
        let [a, b] = [1.0, -1.0].map(|sign| vertex(set, &random(1, n, sign)));
        assert!((a.distance(&b) - set.diameter(n)).abs() < 1e-14, "{set:?} in {n}");
    }
}

#[test]
fn a_million_convex_combinations_stay_feasible() {
    for set in [1e-8, 0.7, 1e8].into_iter().flat_map(bounded_sets) {
        let corners = [[-1.0, -0.9], [-0.9, -1.0]].map(|c| vertex(set, &c));
        let (mut x, mut sum) = ([0.0; 2], [0.0; 2]);
        for k in 0..1_000_000_u32 {
            let share = 2.0 / f64::from(k + 2);
            let corner = &corners[usize::from(k % 3 == 0)];
            x = [
                (1.0 - share) * x[0] + share * corner[0],
                (1.0 - share) * x[1] + share * corner[1],
            ];
            // Adding the same point again and again gives the largest rounding error.
            sum = [sum[0] + corners[0][0], sum[1] + corners[0][1]];
        }
        assert!(set.contains(&x, 0.0) && set.contains(&sum.map(|sum| sum / 1e6), 0.0), "{set:?}");
    }
}

#[test]
fn a_point_that_is_outside_by_more_than_rounding_is_infeasible() {
    for set in [1e-8, 1.0, 1e8].into_iter().flat_map(bounded_sets) {
        let mut u = vertex(set, &[-1.0, 0.5]);
        u.scale(1.0 + 1e-9);
        assert!(!set.contains(&u, 1.0), "{set:?}");
    }
    for x in [[0.5, 0.5 - 1e-9], [1.0 + 1e-9, -1e-9]] {
        assert!(!Set::Simplex(1.0).contains(&x, 1.0));
    }
    let is_nonnegative = |x: [f64; 2]| Set::Nonnegative.contains(&x, 1.0);
    assert!(is_nonnegative([0.0, -1e-16]) && is_nonnegative([1e8, -1e-8]));
    assert!(!is_nonnegative([1.0, -1e-11]));
}
