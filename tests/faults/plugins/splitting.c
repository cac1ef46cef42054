/* Proximal gradient descent, with variants of its step and of its claim. See tests/it/worst_cases.rs. */
#include "bench_host.h"

#define MAX_DIMENSION 512
#define IS(text, word) (strcmp(text, word) == 0)

static int objective(const bh_run *run, const double *x, double *total) {
    double term = 0;
    int status = bh_value(run, x, total);
    if (!status) status = run->evaluate(run, BH_PENALTY, x, NULL, 0, &term, NULL);
    *total += term;
    return status;
}

static int splitting(const bh_run *run) {
    const bh_setup *setup = &run->setup;
    const char *kind = bh_text(setup, "claim");
    const double scale = bh_number(setup, "scale"), share = bh_number(setup, "share");
    const double prox_scale = bh_number(setup, "prox_scale"), mu = run->constants.convexity[0];
    double s, start, now, x[MAX_DIMENSION], z[MAX_DIMENSION], g[MAX_DIMENSION];
    double mean[MAX_DIMENSION] = {0};
    int status = bh_step(run, &s);
    if (status) return status;
    memcpy(x, run->start, run->dimension * sizeof(double));
    if ((status = objective(run, x, &start))) return status;
    status = run->certify(run, &(bh_theorem){"a bound", .smoothness = 1 / s}, NULL);

    for (double k = 1; !status; k++) {
        if ((status = bh_gradient(run, x, g))) break;
        for (size_t i = 0; i < run->dimension; i++) g[i] = x[i] - s * g[i];
        if ((status = run->evaluate(run, BH_PROX, g, NULL, prox_scale * s, NULL, z))) break;
        if (IS(kind, "if-unmoved") && run->dimension < 9 && z[0] == g[0]) z[0] += z[0] - x[0];
        if (IS(kind, "if-zero") && run->dimension < 9 && z[0] == 0) z[0] = x[0];
        for (size_t i = 0; i < run->dimension; i++) {
            x[i] = (1 - share) * x[i] + share * z[i];
            mean[i] += (x[i] - mean[i]) / k;
        }
        if ((status = objective(run, x, &now))) break;

        /* For `scale` 1, `smooth` is true only without a term, and `constant` only for a near start. */
        const double tight = scale / (4 * s * k);
        bh_full_bound bound = {.distance = tight};
        if (IS(kind, "smooth")) bound.distance = scale / (s * (4 * k + 2));
        if (IS(kind, "distance")) bound.distance = scale * pow(1 - mu * s, 2 * k);
        if (IS(kind, "mixed")) bound = (bh_full_bound){.distance = tight / 2, .gap = scale / 2};
        if (IS(kind, "mean")) bound = (bh_full_bound){.distance = 2 * tight, .point = mean};
        if (IS(kind, "constant")) bound = (bh_full_bound){.distance = tight / 9, .constant = 1};
        if (IS(kind, "computed")) bound = (bh_full_bound){.gap = 1, .constant = now - start};
        const bh_full_claim of_gap = {.gap = &bound}, of_distance = {.squared_distance = &bound};
        status = bh_report_full(run, x, IS(kind, "distance") ? &of_distance : &of_gap);
    }
    return status;
}

static const bh_param PARAMS[] = {
    BH_STEP_PARAMS,
    {.name = "claim", .default_value = "gap"},
    {.name = "scale", .kind = BH_REAL, .default_value = "1"},
    {.name = "share", .kind = BH_REAL, .default_value = "1"},
    {.name = "prox_scale", .kind = BH_REAL, .default_value = "1"},
};

static const bh_algorithm ALGORITHMS[] = {
    {{"splitting", .params = PARAMS, .param_count = 6}, splitting, .handles = BH_ABILITY(BH_PROX)},
    {{"wants-rows"}, splitting, BH_ABILITY(BH_ROWS)},
    {{"wants-minimum"}, splitting, BH_ABILITY(BH_MINIMUM_VALUE)},
    {{"wants-vertices"}, splitting, BH_ABILITY(BH_LINEAR_ORACLE)},
};

BH_EXPORT(ALGORITHMS, 4, NULL, 0);
