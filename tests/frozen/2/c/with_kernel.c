/* NAG-C with its differential kernel. */
#include <math.h>
#include <stdlib.h>

#include "bench_host.h"

static int accelerate(const bh_run *run) {
    const size_t n = run->dimension;
    double s;
    int status = bh_step(run, &s);
    if (status != BH_OK) return status;

    double *x = malloc(3 * n * sizeof *x);
    if (!x) return run->setup.fail(BH_FAILED, "out of memory");
    double *z = x + n, *g = z + n;
    memcpy(x, run->start, n * sizeof *x);
    memcpy(z, run->start, n * sizeof *x);
    for (uint64_t k = 0; status == BH_OK; k++) {
        const double tau = 2 / ((double)k + 1);
        for (size_t i = 0; i < n; i++) x[i] += tau * (z[i] - x[i]);
        if ((status = bh_gradient(run, x, g)) != BH_OK) break;
        for (size_t i = 0; i < n; i++) {
            x[i] -= s * g[i];
            z[i] -= s / tau * g[i];
        }
        status = bh_report(run, x, NULL);
    }
    free(x);
    return status;
}

static double kernel_at(const bh_run *run, double t, double tau) {
    (void)run;
    return pow(tau / t, 3);
}

static double friction(const bh_run *run, double t) {
    (void)run;
    return 3 / t;
}

static const void *extension(const char *id) {
    static const bh_kernel kernel = {"own-c", "τ³ / t³", "3 / t", bh_step, kernel_at, friction};
    static const bh_kernels kernels = {&kernel, 1};
    return strcmp(id, BH_KERNEL_ID) == 0 ? &kernels : NULL;
}

static const bh_param params[] = {BH_STEP_PARAMS};

static const bh_algorithm algorithm = {
    .info = {.name = "own-c",
             .summary = "NAG-C",
             .params = params,
             .param_count = sizeof params / sizeof *params},
    .run = accelerate,
};

BH_EXPORT_EXTENDED(&algorithm, 1, NULL, 0, extension);
