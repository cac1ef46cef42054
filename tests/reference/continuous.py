"""The flows as Kim and Yang state them, integrated by SciPy. Each returns X at equal steps."""

import numpy as np
from objectives import norm
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import hyp2f1

SAMPLES = 10


def integrate(velocity, state, size, horizon, begin=0, end=None):
    times = np.minimum(np.linspace(0, horizon, SAMPLES + 1)[1:], end or horizon)
    found = solve_ivp(velocity, (begin, times[-1]), state, "DOP853", times, rtol=1e-13, atol=1e-24)
    assert found.success, found.message
    return found.y[:size].T


def constant(p):
    """C of docs/methods.md."""
    n = np.sqrt(2) if p == 3 else p - 1
    m = (n * n - 1) ** ((p - 2) / (2 * p - 2)) / (2 * n)
    return (m / (p - 1)) ** (p - 1) / p


def polynomial(c, degree):
    """A schedule gives exp(beta) and beta' at a time."""
    return lambda t: (c * t**degree, degree / t)


def exponential(c, rate):
    return lambda t: (c * np.exp(rate * t), rate)


def sinh_p(p, t):
    def inverse(y):
        return y * hyp2f1(1 / p, 1 / p, 1 + 1 / p, -(y**p))

    return brentq(lambda y: inverse(y) - t, t / 2, 2 * np.sinh(t), xtol=1e-300, rtol=1e-15)


def hyperbolic(p, c, mu):
    root = (c * mu) ** (1 / p)

    def schedule(t):
        sinh = sinh_p(p, root * t)
        return sinh**p / mu, p * root * (1 + sinh**p) ** (1 / p) / sinh

    return schedule


def bregman(f, horizon, family, schedule, mu=0, p=2, speed=1, has_pole=True):
    """The Euler-Lagrange equations of the three Lagrangians, with the mirror centred on x0."""
    n, factor = len(f.start), 2 ** (p - 2)

    def velocity(t, state):
        move, w = state[:n], state[n:]
        weight, growth = schedule(t)
        alpha, g = speed * growth, f.gradient(f.start + move)
        z = w / factor * (norm(w) / factor) ** ((2 - p) / (p - 1)) if norm(w) else w
        pull = factor * norm(move) ** (p - 2) * move - w
        if family == "first":
            change = -alpha * weight * g
        elif family == "second":
            change = growth * pull - alpha / mu * g
        else:
            change = (mu * growth * pull - alpha * g) * weight / (1 + mu * weight)
        return np.concatenate([alpha * (z - move), change])

    begin = 1e-14 * horizon if has_pole else 0
    return f.start + integrate(velocity, np.zeros(2 * n), n, horizon, begin)


def original(f, horizon, mu, gamma0, rescaled):
    """Luo and Chen's system, with gamma as a variable of its own."""
    n = len(f.start)

    def velocity(t, state):
        x, z, gamma = state[:n], state[n:-1], state[-1]
        change = np.concatenate([z - x, (mu * (x - z) - f.gradient(x)) / gamma, [mu - gamma]])
        return change * (np.sqrt(gamma) if rescaled else 1)

    return integrate(velocity, np.concatenate([f.start, f.start, [gamma0]]), n, horizon)


def damped(f, horizon, friction, gain=1, begin=0, end=None):
    """X'' + friction(t) X' + gain grad f(X) = 0, from rest."""
    n = len(f.start)

    def velocity(t, state):
        x, v = state[:n], state[n:]
        return np.concatenate([v, -friction(t) * v - gain * f.gradient(x)])

    return integrate(velocity, np.concatenate([f.start, np.zeros(n)]), n, horizon, begin, end)


def unified_friction(mu, t):
    tanh = np.tanh(np.sqrt(mu) * t / 2)
    return np.sqrt(mu) / 2 * (tanh + 3 / tanh)
