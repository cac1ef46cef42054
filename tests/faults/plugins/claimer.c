/* The algorithm of `tests/plugins/misbehaving/src/claimer.rs`, in C, and three smaller ones. */
#include <stdlib.h>

#include "bench_host.h"

#define MAX_DIMENSION 512
#define IS(text, word) (strcmp(text, word) == 0)

static bh_claim make_claim(const char *form, const char *lie, double time, const bh_term *term) {
    double factor = IS(lie, "nan") ? NAN : IS(lie, "infinite") ? INFINITY : 1;
    if (IS(lie, "false") && !IS(form, "energy")) factor = 0;
    return (bh_claim){
        .has = IS(form, "energy") ? BH_ENERGY : IS(form, "gap") ? BH_GAP : BH_SQUARED_GRADIENT,
        .log_scale = IS(lie, "nan-scale") ? NAN : 0,
        .gap_weight = factor * time,
        .terms = term,
        .term_count = 1,
        .gap = {.distance = factor / (2 * time)},
        .squared_gradient = {.gap = 2 * factor / time},
        .broken = IS(lie, "broken") ? "a lemma fails" : NULL,
    };
}

static int claimer(const bh_run *run) {
    const bh_setup *setup = &run->setup;
    const char *form = bh_text(setup, "form");
    const uint64_t every = bh_number(setup, "every"), at = bh_number(setup, "at");
    const uint64_t end = bh_number(setup, "end"), waste = bh_number(setup, "waste");
    const size_t size = run->dimension * sizeof(double);
    double s, x[MAX_DIMENSION], z[MAX_DIMENSION], g[MAX_DIMENSION];
    int status = bh_step(run, &s);
    if (status != BH_OK) return status;
    memcpy(x, run->start, size);
    memcpy(z, x, size);

    const bh_theorem theorem = {.statement = "the textbook theorem", .smoothness = 1 / s};
    const bh_term term = {.weight = 1, .point = z};
    bh_claim claim = make_claim(form, "none", 0, &term);
    status = run->certify(run, &theorem, IS(form, "energy") ? &claim : NULL);
    for (uint64_t k = 1; status == BH_OK; k++) {
        for (uint64_t call = 0; call < waste; call++)
            if ((status = bh_gradient(run, x, g)) != BH_OK) return status;
        for (size_t i = 0; i < run->dimension; i++) x[i] -= s * g[i];
        const char *lie = k == at ? bh_text(setup, "lie") : "none";
        memcpy(z, x, size);
        if (IS(lie, "nan-iterate")) x[0] = NAN;
        z[0] += IS(lie, "nan-point") ? NAN : IS(lie, "false") ? 1e6 : 0;
        claim = make_claim(form, lie, s * k, &term);
        const bh_claim *claimed = k % every == 0 || k == at ? &claim : NULL;
        status = bh_report(run, x, claimed);
        if (status == BH_OK && k == end) return run->observe(run, x, claimed);
    }
    return status;
}

/* Reports the origin without any call. */
static int no_calls(const bh_run *run) {
    const double origin[MAX_DIMENSION] = {0};
    return bh_report(run, origin, NULL);
}

/* Reports its seed and the number of its runs in this process, as a point of the plane. */
static int reveal(const bh_run *run) {
    static double runs;
    const double x[2] = {run->setup.seed * 0x1p-31, ++runs};
    return bh_report(run, x, NULL);
}

/* Needs to know its number of iterations, and reports that as a point of the plane. */
static int planner(const bh_run *run) {
    uint64_t iterations;
    const int status = bh_fixed_iterations(run, &iterations);
    const double x[2] = {iterations, 0};
    return status == BH_OK ? bh_report(run, x, NULL) : status;
}

static const bh_param params[] = {
    BH_STEP_PARAMS,
    {.name = "form", .default_value = "energy"},
    {.name = "every", .kind = BH_INTEGER, .default_value = "1"},
    {.name = "lie", .default_value = "none"},
    {.name = "at", .kind = BH_INTEGER, .default_value = "0"},
    {.name = "end", .kind = BH_INTEGER, .default_value = "0"},
    {.name = "waste", .kind = BH_INTEGER, .default_value = "1"},
};

static const bh_algorithm algorithms[] = {
    {.info = {.name = "c-claimer", .params = params, .param_count = 8}, .run = claimer},
    {.info = {.name = "c-no-calls"}, .run = no_calls},
    {.info = {.name = "c-reveal"}, .run = reveal},
    {.info = {.name = "c-planner"}, .run = planner},
};

BH_EXPORT(algorithms, 4, NULL, 0);
