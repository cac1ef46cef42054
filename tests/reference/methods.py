"""Writes methods.csv: the value and the gradient norm at the iterates of each case below.

Run it with NumPy, SciPy and mpmath. It uses nothing of bench-host.
"""

import csv
from itertools import islice
from pathlib import Path

import continuous as flow
import discrete as method
import mpmath as mp
import numpy as np
import stochastic
from finite_sums import LinearModel
from objectives import Lasso, Logistic, Rosenbrock, Smooth, Toy, norm

HERE = Path(__file__).parent
TOY, LOGISTIC, LASSO, VALLEY = Toy(1e-4), Logistic(0.05), Lasso(2), Rosenbrock()
FLOAT_TOY, FLOAT_LOGISTIC = Toy(1e-3, float), Logistic(0.05, number=float)


def first_order_cases():
    """Each case is a problem, a spec, a number of iterations and the iterates."""
    for f, s in [(LOGISTIC, 0.5), (LASSO, 0.125)]:
        yield f, f"ista[step={s}]", 25, method.ista(f, s)
        yield f, f"fista[step={s}]", 25, method.fista(f, s)
    yield TOY, "fista[step_scale=0.5]", 25, method.fista(TOY, 0.5 / TOY.smoothness)

    for f, s in [(Toy(1e-3), 50), (LOGISTIC, 2), (LASSO, 0.125), (VALLEY, 1e-3)]:
        for rule in ["gradient", "function"]:
            yield f, f"nag-restart[step={s},rule={rule}]", 30, method.fista(f, s, rule)

    for f, s, iterations in [(LOGISTIC, 50, 15), (LASSO, 5, 10), (VALLEY, 1, 30)]:
        yield f, f"nag-backtracking[step={s}]", iterations, method.backtracking(f, s)
        spec = f"nag-backtracking[step={s},shrink=0.3,grow=2]"
        yield f, spec, iterations, method.backtracking(f, s, 0.3, 2)
    yield TOY, "nag-backtracking", 25, method.backtracking(TOY, 1 / TOY.smoothness)

    yield TOY, "heavy-ball", 25, method.tuned_heavy_ball(TOY, TOY.mu)
    yield TOY, "heavy-ball[mu=1e-3,step_scale=0.5]", 25, method.tuned_heavy_ball(TOY, 1e-3, 0.5)
    yield TOY, "heavy-ball[mu_scale=4]", 25, method.tuned_heavy_ball(TOY, 4 * TOY.mu)
    yield TOY, "heavy-ball[mu=0]", 25, method.heavy_ball(TOY, 1 / TOY.smoothness, 0.9)
    yield LOGISTIC, "heavy-ball[step=2,momentum=0.6]", 25, method.heavy_ball(LOGISTIC, 2, 0.6)

    for variant in ["long", "short"]:
        for f, s, memory in [(LOGISTIC, 1, 0), (LOGISTIC, 100, 1), (Logistic(0), 300, 10)]:
            spec = f"barzilai-borwein[step={s},variant={variant},memory={memory}]"
            yield f, spec, 10, method.barzilai_borwein(f, s, variant, memory)
    for memory in [1, 2, 10]:
        spec = f"barzilai-borwein[memory={memory}]"
        yield VALLEY, spec, 8, method.barzilai_borwein(VALLEY, 1, memory=memory)

    # On Rosenbrock's function, one bit of the start moves SciPy's own 20th iterate by 2e-10.
    for f, iterations in [(FLOAT_LOGISTIC, 8), (Rosenbrock(float), 18)]:
        for memory in [1, 3, 10]:
            yield f, f"lbfgs[memory={memory}]", iterations, method.lbfgs(f, memory)
    yield FLOAT_TOY, "lbfgs", 4, method.lbfgs(FLOAT_TOY, 10)

    h = np.loadtxt(HERE / "steps.csv", delimiter=",")
    yield LOGISTIC, "fixed-step[step=2]", 4, method.fixed_step(LOGISTIC, 2, np.eye(4))
    yield LOGISTIC, "fixed-step[step=2,matrix=steps.csv]", 4, method.fixed_step(LOGISTIC, 2, h)
    spec = "fixed-step[step=2,matrix=steps.csv,anti_transpose=true]"
    yield LOGISTIC, spec, 4, method.fixed_step(LOGISTIC, 2, h[::-1, ::-1].T)


def nesterov_cases():
    """The defaults and the assumed mu, which traces.csv leaves out."""
    f, s = TOY, 1 / TOY.smoothness
    for arguments, step, mu in [("", s, f.mu), ("[step_scale=0.5,mu_scale=0.25]", s / 2, f.mu / 4)]:
        yield f, f"nag-sc{arguments}", 20, method.nag_sc(f, step, mu)
        yield f, f"unified-nag{arguments}", 20, method.unified_nag(f, step, mu)
        yield f, f"nag-original{arguments}", 20, method.nag_original(f, step, mu, 1 / step)
        # The paper shows that this is the original scheme, with gamma0 from t0 = sqrt(s).
        gamma0 = mu * mp.coth(mp.sqrt(mu * step) / 2) ** 2
        yield f, f"unified-nag-adaptive{arguments}", 20, method.nag_original(f, step, mu, gamma0)


def optimal_cases():
    f, s = TOY, 1 / TOY.smoothness
    for name, rule in [("item", method.item), ("triple-momentum", method.triple_momentum)]:
        yield f, name, 25, rule(f, s, f.mu)
        yield f, f"{name}[step_scale=0.5,mu_scale=0.25]", 25, rule(f, s / 2, f.mu / 4)
        yield LOGISTIC, f"{name}[step=2]", 25, rule(LOGISTIC, 2, LOGISTIC.mu)
    yield LOGISTIC, "item[step=2,mu=0]", 25, method.item(LOGISTIC, 2, 0)
    yield f, "silver[step_scale=0.5]", 25, method.silver(f, s / 2)
    yield LOGISTIC, "silver[step=2]", 33, method.silver(LOGISTIC, 2)


def parameter_free_cases():
    yield TOY, "adaptive-gd", 25, method.adaptive_gd(TOY, 1 / TOY.smoothness)
    for s in [0.01, 20]:
        yield LOGISTIC, f"adaptive-gd[step={s}]", 15, method.adaptive_gd(LOGISTIC, s)
    yield VALLEY, "adaptive-gd", 15, method.adaptive_gd(VALLEY, 1e-6)

    minimum = LOGISTIC.value(next(islice(method.newton(LOGISTIC), 8, None)))
    for f, value in [(TOY, 0), (VALLEY, 0), (LOGISTIC, minimum)]:
        yield f, "polyak", 8, method.polyak(f, value)

    for constraint in ["box", "l1-ball", "l2-ball", "simplex"]:
        f = LinearModel("logistic", "small.svm", 0.05, constraint=constraint, radius=2)
        yield f, "frank-wolfe", 25, method.frank_wolfe(f)


def stochastic_cases():
    """sparse.svm has 23 rows, so a batch of 5 leaves a short one. A row and a column are empty."""
    for term in [
        {},
        {"l1": 0.4},
        {"constraint": "box", "radius": 0.2},
        {"constraint": "simplex", "radius": 1},
    ]:
        f = LinearModel("logistic", "sparse.svm", 0.1, **term)
        largest, mu = f.row_smoothness, f.ridge
        for b in [1, 5]:
            yield f, f"sgd[batch={b}]", 4, stochastic.sgd(f, b, 1 / (2 * largest), mu)
            s = 1 / (2 * (mu * f.m / b + largest))
            yield f, f"saga[batch={b}]", 4, stochastic.saga(f, b, s)
            yield f, f"svrg[batch={b}]", 4, stochastic.svrg(f, b, 1 / (6 * largest))
            yield f, f"katyusha[batch={b}]", 4, stochastic.katyusha(f, b, 1 / largest, mu)

    f = LinearModel("least-squares", "sparse.svm", 2, constraint="nonnegative")
    yield f, "sgd[step=0.05,batch=2,schedule=constant]", 4, stochastic.sgd(f, 2, 0.05)
    yield f, "sgd[step=0.1,mu=0.5]", 4, stochastic.sgd(f, 1, 0.1, 0.5)
    yield f, "saga[step=0.1,batch=2]", 4, stochastic.saga(f, 2, 0.1)
    yield f, "svrg[step=0.1,batch=2]", 4, stochastic.svrg(f, 2, 0.1)
    yield f, "katyusha[step=0.2,mu=0.17]", 4, stochastic.katyusha(f, 1, 0.2, 0.17)


def second_order_cases():
    yield LOGISTIC, "newton", 4, method.newton(LOGISTIC)
    yield VALLEY, "newton[hessian=matrix]", 18, method.newton(VALLEY)
    yield LOGISTIC, "newton[hessian=products]", 5, method.newton_cg(LOGISTIC)
    yield VALLEY, "newton[hessian=products]", 15, method.newton_cg(VALLEY)
    for hessian in ["matrix", "products"]:
        for f, s, adaptive, iterations in [
            (LOGISTIC, 2, False, 8),
            (LOGISTIC, 2, True, 5),
            (VALLEY, 1, True, 18),
        ]:
            spec = f"cubic-newton[step={s},adaptive={str(adaptive).lower()},hessian={hessian}]"
            yield f, spec, iterations, method.cubic_newton(f, s, adaptive)
        yield LOGISTIC, f"tensor[step=2,hessian={hessian}]", 8, method.tensor(LOGISTIC, 2)
        spec = f"unified-tensor[step=2,mu=0.1,hessian={hessian}]"
        yield LOGISTIC, spec, 8, method.tensor(LOGISTIC, 2, 0.1)


def bregman_cases():
    for f, end in [(FLOAT_TOY, 100), (FLOAT_LOGISTIC, 20)]:
        mu, rate = f.mu, 5 / end
        for arguments, family, schedule, more in [
            ("", "unified", flow.hyperbolic(2, 0.25, mu), {}),
            (",c=0.1,speed=2", "unified", flow.hyperbolic(2, 0.1, mu), {"speed": 2}),
            (",speed=0.5", "unified", flow.hyperbolic(2, 0.25, mu), {"speed": 0.5}),
            (",schedule=polynomial", "unified", flow.polynomial(0.25, 2), {}),
            (",degree=3,c=0.001", "unified", flow.polynomial(0.001, 3), {}),
            (",lagrangian=first", "first", flow.polynomial(0.25, 2), {}),
            (",lagrangian=first,schedule=hyperbolic", "first", flow.polynomial(0.25, 2), {}),
            (",lagrangian=first,degree=1,speed=3", "first", flow.polynomial(0.25, 1), {"speed": 3}),
            (",lagrangian=first,order=3", "first", flow.polynomial(1 / 96, 3), {"p": 3}),
        ]:
            iterates = flow.bregman(f, end, family, schedule, mu, **more)
            yield f, f"bregman-flow[horizon={end}{arguments}]", iterates
        for arguments, family, c, beta_rate, speed in [
            (",schedule=exponential", "unified", 0.25, np.sqrt(mu), 1),
            (f",rate={rate},c=3,speed=1.5", "unified", 3, rate, 1.5),
            (",lagrangian=first,schedule=exponential", "first", 0.25, 10 / end, 1),
            (",lagrangian=second", "second", 0.25, np.sqrt(mu), 1),
            (f",lagrangian=second,rate={rate},speed=2", "second", 0.25, rate, 2),
        ]:
            schedule = flow.exponential(c, beta_rate)
            iterates = flow.bregman(f, end, family, schedule, mu, speed=speed, has_pole=False)
            yield f, f"bregman-flow[horizon={end}{arguments}]", iterates

    for p in [3, 4, 5]:
        f, c = Logistic(0, p, 0.05, float), flow.constant(p)
        iterates = flow.bregman(f, 30, "unified", flow.hyperbolic(p, c, 0.05), 0.05, p)
        yield f, f"bregman-flow[horizon=30,order={p}]", iterates
        schedule = flow.exponential(c, p * (c * 0.05) ** (1 / p))
        iterates = flow.bregman(f, 30, "second", schedule, 0.05, p, has_pole=False)
        yield f, f"bregman-flow[horizon=30,order={p},lagrangian=second]", iterates
        iterates = flow.bregman(f, 10, "unified", flow.hyperbolic(p, 0.01, 0.025), 0.025, p)
        yield f, f"unified-tensor-flow[horizon=10,order={p},c=0.01,mu_scale=0.5]", iterates


def original_flow_cases():
    for f in [FLOAT_TOY, FLOAT_LOGISTIC]:
        for mu in [f.mu, 0]:
            for rescaled, end in [(True, 30), (False, 6)]:
                arguments = f"horizon={end},gamma0=0.5,rescaled={str(rescaled).lower()}"
                spec = f"nag-original-flow[{arguments}{'' if mu else ',mu=0'}]"
                yield f, spec, flow.original(f, end, mu, 0.5, rescaled)
    f = FLOAT_TOY
    yield f, "nag-original-flow", flow.original(f, 100, f.mu, f.smoothness, True)


def default_horizon_cases():
    """With s = 1/L = 100, the horizon of ten iterations is 100, and at a quarter of that s, 50."""
    f, mu = FLOAT_TOY, 2.5e-4
    for arguments, end in [("", 100), ("[step_scale=0.25]", 50)]:
        for name, gain in [("nag-c-flow", 1), ("ogm-flow", 2)]:
            yield f, name + arguments, flow.damped(f, end, lambda t: 3 / t, gain, begin=1e-12)
    yield f, "ogm-g-flow", flow.damped(f, 100, lambda t: 3 / (100 - t), 2, end=100 - 1e-4)
    yield f, f"nag-sc-flow[mu={mu}]", flow.damped(f, 100, lambda t: 2 * np.sqrt(mu))
    iterates = flow.damped(f, 100, lambda t: flow.unified_friction(mu, t), begin=1e-12)
    yield f, f"unified-nag-flow[mu={mu}]", iterates
    iterates = flow.damped(f, 100, lambda t: flow.unified_friction(mu, 100 - t), end=100 - 1e-4)
    yield f, f"nag-g-flow[mu={mu}]", iterates


def main():
    cases = [*first_order_cases(), *nesterov_cases(), *second_order_cases()]
    cases += [*optimal_cases(), *parameter_free_cases(), *stochastic_cases()]
    for f, spec, iterates in [*bregman_cases(), *original_flow_cases(), *default_horizon_cases()]:
        cases.append((f, spec, flow.SAMPLES, iterates))

    with (HERE / "methods.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["problem", "algorithm", "iterations", "iteration", "f", "grad_norm"])
        for f, spec, iterations, iterates in cases:
            points = list(islice(iterates, iterations))
            assert len(points) == iterations, spec
            for k in sorted({1, 2, 3, iterations // 2, iterations - 1, iterations}):
                x = points[k - 1]
                value = f"{float(f.value(x) + f.penalty(x)):.15e}"
                slope = f"{float(norm(f.gradient(x))):.15e}" if isinstance(f, Smooth) else ""
                table.writerow([f.spec, spec, iterations, k, value, slope])


if __name__ == "__main__":
    main()
