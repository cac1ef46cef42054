/* Plugins that use rows, a linear oracle, f* and each kind of claim. */
#include <stdlib.h>

#include "bench_host.h"

static const size_t STARTS[] = {0, 2, 4, 6};
static const uint32_t COLUMNS[] = {0, 1, 1, 2, 0, 2};
static const double CENTRE[] = {4.0 / 3, 1, 5.0 / 3};
static int HAS_BOX[] = {0, 1};

static int build(const bh_setup *setup, bh_instance *instance) {
    instance->state = &HAS_BOX[bh_number(setup, "box") > 0];
    instance->dimension = 3;
    instance->constants.smoothness[0] = instance->constants.convexity[0] = 1;
    return BH_OK;
}

static int evaluate(void *state, const double *x, double *value, double *gradient) {
    if (value) *value = 1;
    for (int j = 0; j < 3; j++) {
        if (value) *value += pow(x[j] - CENTRE[j], 2) / 2;
        if (gradient) gradient[j] = x[j] - CENTRE[j];
    }
    return BH_OK;
}

static int minimum(void *state, bh_minimum *found) {
    for (int j = 0; j < 3; j++) found->point[j] = *(int *)state ? 1 : CENTRE[j];
    return evaluate(state, found->point, &found->value, NULL);
}

static int penalty(void *state, const double *x, double *value) {
    *value = 0;
    for (int j = 0; j < 3; j++)
        if (fabs(x[j] - 0.5) > 0.5 + 1e-12) *value = INFINITY;
    return BH_OK;
}

static int minimise(void *state, const double *c, double *out) {
    for (int j = 0; j < 3; j++) out[j] = c[j] < 0;
    return BH_OK;
}

static int diameter(void *state, double *value) {
    *value = *(int *)state ? sqrt(3) : INFINITY;
    return BH_OK;
}

static int describe(void *state, bh_finite_sum *sum) {
    sum->rows = 3;
    sum->smoothness = 4.0 / 3;
    sum->mu = sum->ridge = 1.0 / 3;
    sum->row_starts = STARTS;
    sum->columns = COLUMNS;
    return BH_OK;
}

static int row_gradient(void *state, size_t row, const double *x, double *out) {
    for (int j = 0; j < 2; j++) out[j] = x[j] - (row + 1);
    return BH_OK;
}

static int batch_gradient(void *state, const size_t *rows, size_t count, const double *x, double *out) {
    out[0] = out[1] = out[2] = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t at = STARTS[rows[i]]; at < STARTS[rows[i] + 1]; at++)
            out[COLUMNS[at]] += (x[COLUMNS[at]] - (rows[i] + 1)) / count;
    return BH_OK;
}

static int claimant(const bh_run *run) {
    const bh_services *services = bh_get_services(run);
    const bh_finite_sum *sum = services->finite_sum(run);
    const int kind = bh_number(&run->setup, "kind");
    const double scale = bh_number(&run->setup, "scale");
    const size_t batch[] = {1, 2};
    double x[3] = {0}, g[3], average[3] = {0}, start;
    int status = bh_value(run, x, &start);
    if (!status)
        status = services->certify(run, &(bh_theorem){"exact"}, &(bh_row_premises){4.0 / 3}, NULL);

    for (double k = 1; !status && k <= run->iterations; k++) {
        double sparse[2] = {x[sum->columns[0]], x[sum->columns[1]]};
        if ((status = services->batch_gradient(run, batch, 2, x, g))) break;
        if ((status = services->sparse_row_gradient(run, 0, sparse, sparse))) break;
        for (int j = 0; j < 3; j++) {
            x[j] -= (2 * g[j] + sum->ridge * x[j] + (j < 2 ? sparse[j] : 0)) / 6;
            average[j] += (x[j] - average[j]) / k;
        }

        const double rate = pow(0.25, k), of_average = pow((1 - pow(0.5, k)) / k, 2);
        const bh_full_bound bounds[] = {
            {.distance = scale * rate},
            {.constant = scale * rate * (start - services->minimum(run))},
            {.gap = scale * of_average, .point = average},
            {.noise = scale * rate * 450 / 106},
            {.distance = pow(scale, k) * rate, .in_expectation = 1},
        };
        bh_full_claim claim = {0};
        if (kind == 1 || kind == 2) claim.gap = &bounds[kind];
        else if (kind == 3) claim.squared_gradient = &bounds[kind];
        else claim.squared_distance = &bounds[kind];
        status = bh_report_full(run, x, &claim);
    }
    return status;
}

static int corners(const bh_run *run) {
    double x[3] = {0}, g[3], width;
    uint64_t iterations;
    int status = bh_fixed_iterations(run, &iterations);
    if (!status) status = run->evaluate(run, BH_DIAMETER, NULL, NULL, 0, &width, NULL);
    if (!status) status = run->certify(run, &(bh_theorem){"gap <= D^2 / 2^k"}, NULL);
    for (double k = 1; !status && k <= iterations; k++) {
        if ((status = bh_gradient(run, x, g))) break;
        if ((status = run->evaluate(run, BH_LINEAR_ORACLE, g, NULL, 0, NULL, g))) break;
        for (int j = 0; j < 3; j++) x[j] = (x[j] + g[j]) / 2;
        const bh_full_bound bound = {.constant = width * width * pow(0.5, k)};
        status = bh_report_full(run, x, &(bh_full_claim){.gap = &bound});
    }
    return status;
}

static const bh_param BOX = {"box", "2 for a box without a prox", BH_INTEGER, .default_value = "0"};
static const bh_param CLAIM[] = {{"kind", "The kind of claim", BH_INTEGER, .default_value = "0"},
                                 {"scale", "The claim is true for 1", BH_REAL, .default_value = "1"}};
static const bh_problem PROBLEM = {
    {"centres-c", "Three sparse rows", NULL, &BOX, 1}, build, evaluate, minimum, .penalty = penalty};
static const bh_algorithm ALGORITHMS[] = {
    {{"claimant-c", "Gradient descent by rows", NULL, CLAIM, 2},
     claimant,
     BH_ABILITY(BH_ROWS) | BH_ABILITY(BH_MINIMUM_VALUE)},
    {{"corners-c", "Steps towards a vertex"}, corners, BH_ABILITY(BH_LINEAR_ORACLE)},
};

static const void *extension(const char *id) {
    static const bh_row_source source = {"centres-c", describe, row_gradient, batch_gradient};
    static const bh_row_sources sources = {&source, 1};
    static const bh_linear_oracle oracle = {"centres-c", minimise, diameter};
    static const bh_linear_oracles oracles = {&oracle, 1};
    if (strcmp(id, BH_ROWS_ID) == 0) return &sources;
    return strcmp(id, BH_LINEAR_ORACLE_ID) == 0 ? &oracles : NULL;
}

BH_EXPORT_EXTENDED(ALGORITHMS, 2, &PROBLEM, 1, extension);
