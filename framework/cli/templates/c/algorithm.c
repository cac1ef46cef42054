/* Gradient descent with its certificate. Edit the loop to write your own method. */
#include <stdlib.h>

#include "bench_host.h"

static int descend(const bh_run *run) {
    const size_t n = run->dimension;
    double s;
    int status = bh_step(run, &s);
    if (status != BH_OK) return status;

    double *x = malloc(2 * n * sizeof *x);
    if (!x) return run->setup.fail(BH_FAILED, "out of memory");
    double *g = x + n;
    memcpy(x, run->start, n * sizeof *x);

    /* The host checks the theorem and the claim at every sample. If your method has no theorem,
     * remove them and pass NULL as the claim to bh_report. */
    const bh_theorem theorem = {.statement = "s k (f - f*) + |x - x*|^2 / 2 never increases",
                                .smoothness = 1 / s};
    const bh_term distance = {.weight = 1, .point = x};
    bh_claim claim = {.has = BH_ENERGY, .terms = &distance, .term_count = 1};
    status = run->certify(run, &theorem, &claim);

    for (uint64_t k = 1; status == BH_OK; k++) {
        if ((status = bh_gradient(run, x, g)) != BH_OK) break;
        for (size_t i = 0; i < n; i++) x[i] -= s * g[i];
        claim.gap_weight = s * (double)k;
        status = bh_report(run, x, &claim);
    }
    free(x);
    return status;
}

static const bh_param params[] = {BH_STEP_PARAMS};

static const bh_algorithm algorithm = {
    .info = {.name = "plugin-name",
             .summary = "Gradient descent",
             .params = params,
             .param_count = sizeof params / sizeof *params},
    .run = descend,
};

BH_EXPORT(&algorithm, 1, NULL, 0);
