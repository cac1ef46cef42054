"""The discrete methods as their sources state them. Each yields its iterates after the start."""

from itertools import count

import mpmath as mp
import numpy as np
from objectives import norm
from scipy.optimize import minimize


def ista(f, s):
    x = f.start
    while True:
        x = f.prox(x - f.gradient(x) * s, s)
        yield x


def fista(f, s, rule=None):
    """Beck and Teboulle (2009), with either restart rule of O'Donoghue and Candès (2015)."""
    x = y = f.start
    t = mp.mpf(1)
    while True:
        new = f.prox(y - f.gradient(y) * s, s)
        rose = f.value(new) + f.penalty(new) > f.value(x) + f.penalty(x)
        if (rule == "function" and rose) or (rule == "gradient" and (y - new) @ (new - x) > 0):
            x, y, t = new, new, mp.mpf(1)
        else:
            next_t = (1 + mp.sqrt(1 + 4 * t * t)) / 2
            x, y, t = new, new + (new - x) * ((t - 1) / next_t), next_t
        yield x


def backtracking(f, s, shrink=0.5, grow=1.1):
    """FISTA with the full backtracking of Scheinberg, Goldfarb and Bai (2014)."""
    x = before = f.start
    t, last_s, s = mp.mpf(0), mp.mpf(s), mp.mpf(s)
    while True:
        next_t = (1 + mp.sqrt(1 + 4 * last_s / s * t * t)) / 2
        y = x + (x - before) * ((t - 1) / next_t)
        g = f.gradient(y)
        new = f.prox(y - g * s, s)
        d = new - y
        if f.value(new) > f.value(y) + g @ d + d @ d / (2 * s):
            s *= shrink
            continue
        before, x, t, last_s, s = x, new, next_t, s, s * grow
        yield x


def heavy_ball(f, s, beta):
    """Polyak (1964)."""
    x = before = f.start
    while True:
        x, before = x - f.gradient(x) * s + (x - before) * beta, x
        yield x


def tuned_heavy_ball(f, mu, scale=1):
    high, low = mp.sqrt(f.smoothness), mp.sqrt(mu)
    return heavy_ball(f, scale * 4 / (high + low) ** 2, ((high - low) / (high + low)) ** 2)


def item(f, s, mu):
    """Taylor and Drori (2023)."""
    x = z = f.start
    q, a = mu * s, mp.mpf(0)
    while True:
        new = ((1 + q) * a + 2 * (1 + mp.sqrt((1 + a) * (1 + q * a)))) / (1 - q) ** 2
        beta = a / ((1 - q) * new)
        delta = ((1 - q) ** 2 * new - (1 + q) * a) / (2 * (1 + q + q * a))
        y = z * (1 - beta) + x * beta
        g = f.gradient(y)
        x, z, a = y - g * s, z * (1 - q * delta) + y * (q * delta) - g * (delta * s), new
        yield z


def triple_momentum(f, s, mu):
    """Van Scoy, Freeman and Lynch (2018), from the two points that give y = z = x0."""
    rho = 1 - mp.sqrt(mp.mpf(mu) * s)
    beta, gamma = rho**2 / (2 - rho), rho**2 / ((1 + rho) * (2 - rho))
    delta = rho**2 / (1 - rho**2)
    xi = before = f.start
    while True:
        g = f.gradient(xi + (xi - before) * gamma)
        xi, before = xi + (xi - before) * beta - g * ((1 + rho) * s), xi
        yield xi + (xi - before) * delta


def silver(f, s):
    """Altschuler and Parrilo (2024), by their recursion: a schedule, a long step, the schedule."""
    steps = [mp.sqrt(2)]
    for k in range(6):
        steps = [*steps, 1 + (1 + mp.sqrt(2)) ** k, *steps]
    x = f.start
    for h in steps:
        x = x - f.gradient(x) * (h * s)
        yield x


def adaptive_gd(f, step):
    """Malitsky and Mishchenko (2020), algorithm 1."""
    before, x, theta = f.start, f.start - f.gradient(f.start) * step, mp.inf
    while True:
        yield x
        limit = norm(x - before) / (2 * norm(f.gradient(x) - f.gradient(before)))
        new = min(mp.sqrt(1 + theta) * step, limit)
        before, x, theta, step = x, x - f.gradient(x) * new, new / step, new


def polyak(f, minimum):
    x = f.start
    while True:
        g = f.gradient(x)
        x = x - g * ((f.value(x) - minimum) / (g @ g))
        yield x


def frank_wolfe(f):
    x = f.start
    for k in count():
        x = (k * x + 2 * f.linear_oracle(f.gradient(x))) / (k + 2)
        yield x


def armijo(f, x, d, ceiling):
    """The first of x + d, x + d/2, ... whose value is far enough below the ceiling."""
    while f.value(x + d) > ceiling + 1e-4 * (f.gradient(x) @ d):
        d = d / 2
    return x + d


def barzilai_borwein(f, s, variant="long", memory=10):
    """Barzilai and Borwein (1988), with the search of Grippo, Lampariello and Lucidi (1986)."""
    x, values = f.start, [f.value(f.start)]
    while True:
        step = -f.gradient(x) * s
        new = armijo(f, x, step, max(values[-memory:])) if memory else x + step
        d, u = new - x, f.gradient(new) - f.gradient(x)
        secant = d @ d / (d @ u) if variant == "long" else d @ u / (u @ u)
        # Those papers leave a negative curvature open, and docs/methods.md doubles the step there.
        x, s = new, secant if secant > 0 else 2 * s
        values.append(f.value(x))
        yield x


def lbfgs(f, memory):
    """SciPy's L-BFGS-B."""
    iterates = []
    minimize(
        f.value,
        f.start,
        jac=f.gradient,
        method="L-BFGS-B",
        callback=lambda x: iterates.append(x.copy()),
        options={"maxcor": memory, "ftol": 0, "gtol": 0},
    )
    return iterates


def solve(matrix, right):
    return np.array(list(mp.lu_solve(mp.matrix(matrix.tolist()), list(right))))


def newton(f):
    """With the diagonal raised by the share that docs/methods.md states."""
    x = f.start
    while True:
        hessian = f.hessian(x) + np.diag(f.hessian(x).diagonal()) * 1e-13
        x = armijo(f, x, solve(hessian, -f.gradient(x)), f.value(x))
        yield x


def newton_cg(f):
    """Nocedal and Wright's algorithm 7.1, with the forcing term relative to the first gradient."""
    x = f.start
    while True:
        g, hessian = f.gradient(x), f.hessian(x)
        tolerance = min(0.5, mp.sqrt(norm(g) / norm(f.gradient(f.start)))) * norm(g)
        z, r, d = g * 0, g, -g
        for j in count():
            if d @ hessian @ d <= 0:
                z = z if j else -g
                break
            alpha = r @ r / (d @ hessian @ d)
            z, new = z + d * alpha, r + hessian @ d * alpha
            if norm(new) < tolerance:
                break
            r, d = new, -new + d * (new @ new / (r @ r))
        x = armijo(f, x, z, f.value(x))
        yield x


def cubic_step(g, hessian, m):
    """The minimiser of g.d + d.Hd/2 + m |d|^3 / 6, by bisection on its length."""

    def step(length):
        return solve(hessian + np.eye(len(g), dtype=int) * (m * length / 2), -g)

    least = min(mp.eigsy(mp.matrix(hessian.tolist()), eigvals_only=True))
    low = max(0, -2 * least / m)
    high = low + mp.sqrt(2 * norm(g) / m)
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if norm(step(middle)) > middle else (low, middle)
    return step(high)


def cubic_newton(f, s, adaptive):
    """Nesterov and Polyak (2006), with M = 2/s."""
    x, m = f.start, 2 / mp.mpf(s)
    while True:
        g, hessian = f.gradient(x), f.hessian(x)
        d = cubic_step(g, hessian, m)
        model = f.value(x) + g @ d + d @ hessian @ d / 2 + m * norm(d) ** 3 / 6
        if adaptive and f.value(x + d) > model:
            m *= 2
            continue
        x, m = x + d, m / 2 if adaptive else m
        yield x


def fixed_step(f, s, h):
    y, gradients = f.start, []
    for row in h:
        gradients.append(f.gradient(y))
        y = y - sum(g * (s * weight) for weight, g in zip(row, gradients))
        yield y


def three_sequences(f, s, mu, alphas):
    """Kim and Yang's scheme, with tau = (a - mu s)/(1 - mu s) and delta = s/a."""
    x = z = f.start
    for a in alphas:
        y = x + (z - x) * ((a - mu * s) / (1 - mu * s))
        g = f.gradient(y)
        x, z = y - g * s, z + ((y - z) * mu - g) * (s / a)
        yield x


def nag_sc(f, s, mu):
    return three_sequences(f, s, mu, (mp.sqrt(mu * s) for _ in count()))


def unified_nag(f, s, mu):
    root = mp.sqrt(mu * s)
    alphas = (root * mp.coth(-k * mp.log(1 - root) / 2) for k in count(1))
    return three_sequences(f, s, mu, alphas)


def nag_original(f, s, mu, gamma):
    """Nesterov's constant step scheme I."""
    x = z = f.start
    while True:
        a = (s * (mu - gamma) + mp.sqrt((s * (mu - gamma)) ** 2 + 4 * s * gamma)) / 2
        new = (1 - a) * gamma + mu * a
        y = (z * (a * gamma) + x * new) / (gamma + mu * a)
        g = f.gradient(y)
        x, z, gamma = y - g * s, (z * ((1 - a) * gamma) + y * (mu * a) - g * a) / new, new
        yield x


def tensor(f, s, mu=None):
    """Order 3 from x0 = 0: Wibisono, Wilson and Jordan's, or given a mu Kim and Yang's."""
    x = z = f.start
    c, weight = mp.mpf(1) / 96, mp.mpf(0)

    def mirror(v):
        return v * (2 * norm(v))

    for k in count(1):
        if mu is None:
            new, modulus = c * s * k * (k + 1) * (k + 2), 0
        else:
            cubic = [1, -3 * weight - 27 * c * s * (1 + mu * weight), 3 * weight**2, -(weight**3)]
            new, modulus = max(map(mp.re, mp.polyroots(cubic, maxsteps=500, extraprec=200))), mu
        y = x + (z - x) * ((new - weight) / new)
        x = y + cubic_step(f.gradient(y), f.hessian(y), 2 * mp.sqrt(2) / s)
        delta = (new - weight) / (1 + modulus * weight)
        w = (mirror(z) + (mirror(x) * modulus - f.gradient(x)) * delta) / (1 + delta * modulus)
        z, weight = w / mp.sqrt(2 * norm(w)), new
        yield x
