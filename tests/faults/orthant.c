/* Problems that are finite only where x > 0, and whose derivatives can be wrong on purpose. */
#include <stdlib.h>

#include "bench_host.h"

enum { N = 3 };
static const double START[N] = {1, 1, 1};

typedef enum { BARRIER, ENTROPY, WALL } shape;

typedef struct {
    shape shape;
    double c[N];
    double outside_value, outside_gradient; /* A gradient of 0 stands for the formula's own. */
    double gradient_factor, hessian_factor, scale, noise;
    unsigned long calls;
} orthant;

static int build(const bh_setup *setup, bh_instance *instance) {
    orthant *o = malloc(sizeof *o);
    if (!o) return setup->fail(BH_FAILED, "out of memory");
    const char *name = bh_text(setup, "shape");
    *o = !strcmp(name, "barrier")   ? (orthant){.shape = BARRIER, .c = {5, 20, 0.5}}
         : !strcmp(name, "entropy") ? (orthant){.shape = ENTROPY, .c = {1, 4, -2}}
                                    : (orthant){.shape = WALL, .c = {1, -2, -3}};
    o->outside_value = strtod(bh_text(setup, "value"), NULL);
    o->outside_gradient = strtod(bh_text(setup, "gradient"), NULL);
    o->gradient_factor = bh_number(setup, "gradient_factor");
    o->hessian_factor = bh_number(setup, "hessian_factor");
    o->scale = bh_number(setup, "scale");
    o->noise = bh_number(setup, "noise");
    instance->state = o;
    instance->dimension = N;
    instance->start = START;
    instance->seeded = 0;
    instance->constants.convex = 1;
    return BH_OK;
}

/* The derivative of this order of one variable's term, less c x. */
static double term(const orthant *o, int order, double x) {
    const double barrier[] = {-log(x), -1 / x, 1 / (x * x)};
    const double entropy[] = {x * log(x), log(fabs(x)) + 1, 1 / x};
    const double wall[] = {x * x / 2, x, 1};
    return (o->shape == BARRIER ? barrier : o->shape == ENTROPY ? entropy : wall)[order];
}

static int evaluate(void *state, const double *x, double *value, double *gradient) {
    orthant *o = state;
    double sum = 0;
    int is_inside = 1;
    for (int i = 0; i < N; i++) {
        is_inside &= x[i] > 0;
        sum += o->c[i] * x[i] + term(o, 0, x[i]);
    }
    if (value) *value = is_inside ? o->scale * sum : o->outside_value;
    for (int i = 0; gradient && i < N; i++) {
        gradient[i] = o->scale * o->gradient_factor * (o->c[i] + term(o, 1, x[i]));
        gradient[i] += o->noise * sin((double)o->calls++);
        if (!is_inside && o->outside_gradient != 0) gradient[i] = o->outside_gradient;
    }
    return BH_OK;
}

static int hessian_vector(void *state, const double *x, const double *d, double *out) {
    const orthant *o = state;
    for (int i = 0; i < N; i++) out[i] = o->scale * o->hessian_factor * term(o, 2, x[i]) * d[i];
    return BH_OK;
}

static int hessian(void *state, const double *x, double *out) {
    for (int i = 0; i < N; i++) {
        double unit[N] = {0};
        unit[i] = 1;
        hessian_vector(state, x, unit, out + i * N);
    }
    return BH_OK;
}

static int minimum(void *state, bh_minimum *found) {
    const orthant *o = state;
    if (o->shape == WALL) {
        found->unknown = "the least value is on the edge of the domain";
        return BH_OK;
    }
    for (int i = 0; i < N; i++) found->point[i] = o->shape == BARRIER ? 1 / o->c[i] : exp(-1 - o->c[i]);
    found->value_error = 1e-14 * o->scale;
    found->point_error = 1e-15;
    return evaluate(state, found->point, &found->value, NULL);
}

static const bh_param params[] = {
    {.name = "shape", .help = "barrier, entropy, or a quadratic that falls up to a wall",
     .kind = BH_TEXT, .default_value = "barrier"},
    {.name = "value", .help = "The value outside", .kind = BH_TEXT, .default_value = "inf"},
    {.name = "gradient", .help = "The gradient outside", .kind = BH_TEXT, .default_value = "finite"},
    {.name = "gradient_factor", .help = "1 is right", .kind = BH_REAL, .default_value = "1"},
    {.name = "hessian_factor", .help = "1 is right", .kind = BH_REAL, .default_value = "1"},
    {.name = "scale", .help = "A factor on f", .kind = BH_REAL, .default_value = "1"},
    {.name = "noise", .help = "The size of the gradient's errors", .kind = BH_REAL, .default_value = "0"},
};

static const bh_problem problem = {
    .info = {.name = "orthant",
             .summary = "A separable function of three positive variables",
             .params = params,
             .param_count = sizeof params / sizeof *params},
    .build = build,
    .evaluate = evaluate,
    .minimum = minimum,
    .destroy = free,
    .hessian = hessian,
    .hessian_vector = hessian_vector,
};

BH_EXPORT(NULL, 0, &problem, 1);
