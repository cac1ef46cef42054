/* f(x) = sum of sqrt(1 + (x_i - 1)^2) + mu/2 |x - 1|^2. Edit it to write your own problem. */
#include <stdlib.h>

#include "bench_host.h"

typedef struct {
    size_t n;
    double mu;
    double start[];
} bowl;

static int build(const bh_setup *setup, bh_instance *instance) {
    const size_t n = (size_t)bh_number(setup, "dim");
    bowl *b = malloc(sizeof *b + n * sizeof *b->start);
    if (!b) return setup->fail(BH_FAILED, "out of memory; lower `dim`");
    b->n = n;
    b->mu = bh_number(setup, "mu");
    for (size_t i = 0; i < n; i++) b->start[i] = -(double)i;

    instance->state = b;
    instance->dimension = n;
    instance->start = b->start;
    instance->seeded = 0;
    /* Each constant must be a valid bound. `bench-host check` tests this. */
    instance->constants.convex = 1;
    instance->constants.smoothness[0] = 1 + b->mu;
    instance->constants.convexity[0] = b->mu;
    return BH_OK;
}

static int evaluate(void *state, const double *x, double *value, double *gradient) {
    const bowl *b = state;
    double sum = 0;
    for (size_t i = 0; i < b->n; i++) {
        const double r = x[i] - 1, root = hypot(r, 1);
        sum += root + b->mu / 2 * r * r;
        if (gradient) gradient[i] = r / root + b->mu * r;
    }
    if (value) *value = sum;
    return BH_OK;
}

/* Optional. Without it, the host computes the minimum if the problem is strongly convex. */
static int minimum(void *state, bh_minimum *found) {
    const bowl *b = state;
    found->value = (double)b->n;
    for (size_t i = 0; i < b->n; i++) found->point[i] = 1;
    return BH_OK;
}

static const bh_param params[] = {
    {.name = "dim", .help = "The number of variables", .kind = BH_INTEGER,
     .limits = BH_AT_LEAST, .min = 1, .default_value = "10"},
    {.name = "mu", .help = "The strong convexity parameter", .kind = BH_REAL,
     .limits = BH_AT_LEAST, .min = 0, .default_value = "0.01"},
};

static const bh_problem problem = {
    .info = {.name = "plugin-name",
             .summary = "A rounded cone",
             .params = params,
             .param_count = sizeof params / sizeof *params},
    .build = build,
    .evaluate = evaluate,
    .minimum = minimum,
    .destroy = free,
};

BH_EXPORT(NULL, 0, &problem, 1);
