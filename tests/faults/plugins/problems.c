/* Problems in one variable that have a state, an undeclared file or a domain. */
#include <stdio.h>
#include <stdlib.h>

#include "bench_host.h"

#define IS(text, word) (strcmp(text, word) == 0)

/* Like many small C plugins, these keep their one instance in global variables. */
static char kind[32];
static uint64_t stream, calls;
static double centre, start;

static int build_bowl(const bh_setup *setup, bh_instance *instance) {
    snprintf(kind, sizeof kind, "%s", bh_text(setup, "kind"));
    if (!IS(kind, "never-reset")) stream = setup->seed;
    if (IS(kind, "rand")) srand(setup->seed + 1);
    calls = 0, centre = 0, start = 1;
    if (IS(kind, "file")) {
        FILE *file = fopen("centre.txt", "r");
        if (!file || fscanf(file, "%lf", &centre) != 1) return setup->fail(BH_FAILED, "no centre");
        fclose(file);
    }
    if (IS(kind, "hidden-seed")) centre = setup->seed, instance->seeded = 0;
    instance->dimension = 1;
    instance->start = &start;
    instance->constants = (bh_constants){1, {2, INFINITY, INFINITY}, {1}};
    return BH_OK;
}

static double draw(void) {
    stream = (stream * 75 + 74) % 65537;
    return stream / 65537.0 - 0.5;
}

static double gradient_noise(void) {
    calls++;
    if (IS(kind, "stream") || IS(kind, "never-reset")) return draw();
    if (IS(kind, "rand")) return rand() / (double)RAND_MAX - 0.5;
    if (IS(kind, "rare")) return calls % 97 == 0;
    if (IS(kind, "late")) return calls > 250 ? 0.01 * calls : 0;
    return 0;
}

/* (x - c)^2 / 2 + c^2. */
static int bowl(void *state, const double *x, double *value, double *gradient) {
    if (gradient) *gradient = *x - centre + gradient_noise();
    if (value) *value = (*x - centre) * (*x - centre) / 2 + centre * centre;
    if (value && IS(kind, "value")) *value += 1e-3 * draw();
    return BH_OK;
}

static int bowl_minimum(void *state, bh_minimum *found) {
    found->value = centre * centre;
    found->point[0] = centre;
    return BH_OK;
}

static int build_entropy(const bh_setup *setup, bh_instance *instance) {
    start = bh_number(setup, "start");
    instance->dimension = 1;
    instance->start = &start;
    instance->constants.convex = 1;
    return BH_OK;
}

/* x log x, which is NaN below zero. Its minimum is -1/e. */
static int entropy(void *state, const double *x, double *value, double *gradient) {
    if (value) *value = *x == 0 ? 0 : *x * log(*x);
    if (gradient) *gradient = log(*x) + 1;
    return BH_OK;
}

static int entropy_minimum(void *state, bh_minimum *found) {
    found->point[0] = exp(-1);
    found->value = -exp(-1);
    return BH_OK;
}

static int build_interval(const bh_setup *setup, bh_instance *instance) {
    instance->dimension = 1;
    instance->constants = (bh_constants){1, {2, INFINITY, INFINITY}, {1}};
    return BH_OK;
}

/* (x - 5)^2 / 2 on [1, 3], from 0. */
static int interval(void *state, const double *x, double *value, double *gradient) {
    if (value) *value = (*x - 5) * (*x - 5) / 2;
    if (gradient) *gradient = *x - 5;
    return BH_OK;
}

static int project(void *state, const double *x, double t, double *out) {
    *out = fmin(fmax(*x, 1), 3);
    return BH_OK;
}

static int indicator(void *state, const double *x, double *value) {
    *value = 1 <= *x && *x <= 3 ? 0 : INFINITY;
    return BH_OK;
}

static const bh_param kinds[] = {{.name = "kind", .default_value = "plain"}};
static const bh_param starts[] = {{.name = "start", .kind = BH_REAL, .default_value = "2"}};

static const bh_problem problems[] = {
    {.info = {.name = "c-bowl", .params = kinds, .param_count = 1},
     .build = build_bowl, .evaluate = bowl, .minimum = bowl_minimum},
    {.info = {.name = "c-entropy", .params = starts, .param_count = 1},
     .build = build_entropy, .evaluate = entropy, .minimum = entropy_minimum},
    {.info = {.name = "c-interval"},
     .build = build_interval, .evaluate = interval, .prox = project, .penalty = indicator},
};

BH_EXPORT(NULL, 0, problems, 3);
