/* A solver that is given the data, and a problem that offers it. */
#include <stdlib.h>

#include "bench_host.h"

/* Runs gradient descent for ridge regression from 0. */
static void descend(const bh_data *data, double step, uint64_t iterations, double *x) {
    const size_t n = data->columns, *starts = data->row_starts;
    double *gradient = calloc(n, sizeof(double));
    memset(x, 0, n * sizeof(double));
    for (uint64_t k = 0; k < iterations; k++) {
        for (size_t j = 0; j < n; j++) gradient[j] = data->terms[0].weight * x[j];
        for (size_t i = 0; i < data->rows; i++) {
            const size_t first = starts ? starts[i] : i * n, end = starts ? starts[i + 1] : first + n;
            double residual = -data->targets[i];
            for (size_t at = first; at < end; at++)
                residual += data->values[at] * x[starts ? data->column_indices[at] : at - first];
            for (size_t at = first; at < end; at++)
                gradient[starts ? data->column_indices[at] : at - first] +=
                    residual * data->values[at] / data->rows;
        }
        for (size_t j = 0; j < n; j++) x[j] -= step * gradient[j];
    }
    free(gradient);
}

/* Restarts the descent, and claims that each iteration takes one second. */
static int solve(const bh_run *run, const bh_data *data, const bh_clock *clock) {
    if (strcmp(data->loss, "squared") != 0) return run->setup.fail(BH_SKIPPED, data->loss);
    double step, *x = calloc(run->dimension, sizeof(double));
    int status = bh_step(run, &step);
    for (uint64_t k = 1; status == BH_OK;) {
        descend(data, step, k, x);
        uint64_t *next = bh_number(&run->setup, "repeats") ? NULL : &k;
        status = clock->report(clock, BH_BY_ITERATION, k, (double)k, x, next);
    }
    free(x);
    return status;
}

/* F(x) = ((2 x1 - 1)^2 + (x1 + x2 - 3)^2) / 4 + |x|^2 / 4. */
static int evaluate(void *state, const double *x, double *value, double *gradient) {
    const double r = 2 * x[0] - 1, s = x[0] + x[1] - 3;
    (void)state;
    if (value) *value = (r * r + s * s + x[0] * x[0] + x[1] * x[1]) / 4;
    if (gradient) {
        gradient[0] = r + (s + x[0]) / 2;
        gradient[1] = (s + x[1]) / 2;
    }
    return BH_OK;
}

typedef struct {
    bh_data_term term;
    uint32_t column_indices[3];
} offered;

static int build(const bh_setup *setup, bh_instance *instance) {
    offered *state = malloc(sizeof(offered));
    const uint32_t last_column = (uint32_t)bh_number(setup, "column");
    *state = (offered){{"l2", bh_number(setup, "weight"), 0}, {0, 0, last_column}};
    instance->state = state;
    instance->dimension = 2;
    instance->constants.smoothness[0] = 4;
    instance->constants.convexity[0] = 0.5;
    return BH_OK;
}

static int offer(void *state, bh_data *data) {
    static const double values[] = {2, 1, 1}, targets[] = {1, 3};
    static const size_t starts[] = {0, 1, 3};
    const offered *own = state;
    *data = (bh_data){2, 2, values, own->column_indices, starts, targets, "squared", 0, &own->term, 1, 0};
    return BH_OK;
}

static const bh_param solver_params[] = {
    BH_STEP_PARAMS, {.name = "repeats", .kind = BH_FLAG, .default_value = "false"}};
static const bh_param problem_params[] = {
    {.name = "weight", .kind = BH_REAL, .default_value = "0.5"},
    {.name = "column", .kind = BH_INTEGER, .default_value = "1"}};
static const bh_algorithm algorithm = {
    .info = {"c-solver", "", NULL, solver_params, 3}, .needs = BH_ABILITY(BH_DATA)};
static const bh_problem problem = {
    .info = {"c-ridge", "", NULL, problem_params, 2}, .build = build, .evaluate = evaluate, .destroy = free};

static const void *extension(const char *id) {
    static const bh_solver solver = {"c-solver", solve};
    static const bh_data_source source = {"c-ridge", offer};
    static const bh_data_extension data = {&solver, 1, &source, 1};
    return strcmp(id, BH_DATA_ID) == 0 ? &data : NULL;
}

BH_EXPORT_EXTENDED(&algorithm, 1, &problem, 1, extension);
