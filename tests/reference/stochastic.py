"""The stochastic methods as their sources state them, with dense steps. Each yields its iterate
after every pass. They draw the same rows as the plugins, from a copy of their generator.
"""

from itertools import count

import numpy as np

MASK = 2**64 - 1
# The seed that an algorithm gets in a cell whose seed is 0.
SEED = 2**30 + 0x9E3779B9 % 2**30


def splitmix64(state):
    while True:
        z = state = (state + 0x9E3779B97F4A7C15) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        yield z ^ z >> 31


def xoshiro256(seed):
    """Blackman and Vigna's xoshiro256++."""

    def rotate(x, bits):
        return (x << bits | x >> 64 - bits) & MASK

    words = splitmix64(seed)
    a, b, c, d = (next(words) for _ in range(4))
    while True:
        yield (rotate((a + d) & MASK, 23) + a) & MASK
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17 & MASK), rotate(d ^ b, 45)


class Sampler:
    def __init__(self, m, batch):
        self.words, self.order, self.pending = xoshiro256(SEED), list(range(m)), []
        self.sizes = [min(batch, m - done) for done in range(0, m, batch)]

    def below(self, n):
        return next(self.words) * n >> 64

    def draw(self):
        """The next batch. All batches of a pass are drawn when the first is needed."""
        self.pending = self.pending or [self.distinct(size) for size in self.sizes]
        return self.pending.pop(0)

    def distinct(self, size):
        order = self.order
        if size == 1:
            return [self.below(len(order))]
        for i in range(size):
            j = i + self.below(len(order) - i)
            order[i], order[j] = order[j], order[i]
        return order[:size]

    def coin(self):
        return self.below(len(self.sizes)) == 0


def sgd(f, batch, s, mu=None):
    """With a constant step, or given a mu with the schedule of docs/methods.md."""
    x, sampler = f.start, Sampler(f.m, batch)
    for k in count():
        step = s if mu is None else 1 / (np.sqrt(k + 1) / s + mu * k * f.m / batch)
        for size in sampler.sizes:
            h = step * size / batch
            x = f.prox(x - h * f.batch_gradient(sampler.draw(), x), h)
        yield x


def saga(f, batch, s):
    """Defazio, Bach and Lacoste-Julien (2014), with the ridge term outside the table."""
    x, sampler = f.start, Sampler(f.m, batch)
    table = f.loss_gradients(x)
    while True:
        for size in sampler.sizes:
            rows, h = sampler.draw(), s * size / batch
            new = f.loss_gradients(x)[rows]
            g = (new - table[rows]).mean(axis=0) + table.mean(axis=0) + f.ridge * x
            x, table[rows] = f.prox(x - h * g, h), new
        yield x


def svrg(f, batch, s):
    """Kovalev, Horváth and Richtárik (2020), algorithm 1."""
    x, w, sampler = f.start, f.start, Sampler(f.m, batch)
    while True:
        for _ in sampler.sizes:
            moves, rows = sampler.coin(), sampler.draw()
            g = f.batch_gradient(rows, x) - f.batch_gradient(rows, w) + f.gradient(w)
            x, w = f.prox(x - s * g, s), x if moves else w
        yield x


def katyusha(f, batch, s, mu):
    """Their algorithm 2, with the prox of Qian, Qu and Richtárik (2021)."""
    y, z, w, sampler = f.start, f.start, f.start, Sampler(f.m, batch)
    sigma = mu * s
    theta1, theta2 = min(np.sqrt(2 * sigma * len(sampler.sizes) / 3), 0.5), 0.5
    eta = theta2 / ((1 + theta2) * theta1)
    while True:
        for _ in sampler.sizes:
            moves, rows = sampler.coin(), sampler.draw()
            x = theta1 * z + theta2 * w + (1 - theta1 - theta2) * y
            g = f.batch_gradient(rows, x) - f.batch_gradient(rows, w) + f.gradient(w)
            forward = (eta * sigma * x + z - eta * s * g) / (1 + eta * sigma)
            new = f.prox(forward, eta * s / (1 + eta * sigma))
            y, z, w = x + theta1 * (new - z), new, y if moves else w
        yield y
