/* bench_host.h: write algorithms and problems for bench-host, in C99 or C++.
 *
 * A plugin is a shared library that defines the symbol `bench_host_library`. Define it with the
 * macro BH_EXPORT, which is at the end of this file.
 *
 * Stability. The structs in this file will never change. `bh_library` begins with a version and its
 *   own size, and new features are added through `extension`, so a library that is built today will
 *   load in every later host.
 * Threads. The host calls a plugin from one thread. Any thread may make oracle calls until
 * `run` returns, and the host answers one at a time. Report iterates from one thread.
 * Ownership. Data that the host passes to your function is valid until that function returns. The
 *   host copies data that you pass to it before the call returns. Everything that
 *   `bench_host_library` points to must be static.
 * Errors. A function that returns `int` returns BH_OK or another status. If you receive another
 *   status, free your memory and return that status immediately. An exception or a longjmp must
 *   never reach the host.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef BENCH_HOST_H
#define BENCH_HOST_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BH_VERSION 1

enum {
    BH_OK = 0,
    BH_FAILED = 1,  /* An error occurred. */
    BH_SKIPPED = 2, /* The algorithm does not apply to this problem. */
    BH_STOPPED = 3, /* The host has ended the run. */
    BH_DIVERGED = 4, /* The algorithm has diverged. */
    /* A parameter has a value that can never work. Return it from an algorithm's `run` or a problem's
     * `build`. The host reports it once, as a usage error, and ends the whole run. */
    BH_INVALID_SPEC = 5
};

/* ---- Names and parameters ---- */

enum { BH_TEXT = 0, BH_REAL = 1, BH_INTEGER = 2, BH_FLAG = 3, BH_FILE = 4 };
/* Bits of `bh_param.limits`. */
enum { BH_AT_LEAST = 1, BH_ABOVE = 2, BH_AT_MOST = 4, BH_BELOW = 8 };

/* The declaration of a parameter. The host validates specs against it. Every pointer except `name`
 * may be NULL. */
typedef struct bh_param {
    const char *name;
    const char *help;
    uint32_t kind;
    uint32_t limits;           /* Whether `min` and `max` apply, and whether they are strict. */
    double min, max;
    const char *default_value; /* The default, written as in a spec. */
    const char *choices;       /* The allowed values of a text parameter, written as "a|b". */
    const char *excludes;      /* Parameters that must not be set with this one, as "a|b". */
    const char *needs;         /* Parameters that must be set with this one, as "a|b". */
} bh_param;

/* The parameters that `bh_step` and `bh_mu` read. */
#define BH_STEP_PARAMS                                                                      \
    {"step", "The step size s", BH_REAL, BH_ABOVE, 0, 0, NULL, NULL, "step_scale", NULL},   \
    {"step_scale", "The step, as a multiple of 1/L", BH_REAL, BH_ABOVE, 0, 0, "1", NULL, NULL, NULL}
#define BH_MU_PARAMS                                                                        \
    {"mu", "The assumed mu", BH_REAL, BH_AT_LEAST, 0, 0, NULL, NULL, "mu_scale", NULL},     \
    {"mu_scale", "The assumed mu, as a multiple of the problem's mu", BH_REAL, BH_AT_LEAST, \
     0, 0, "1", NULL, NULL, NULL}

typedef struct bh_info {
    const char *name;    /* May contain letters, digits, '-', '_' and '.'. */
    const char *summary; /* One line, shown by `bench-host list`. */
    const char *details; /* Shown by `bench-host info`. May be NULL. */
    const bh_param *params;
    size_t param_count;
} bh_info;

typedef struct bh_argument {
    const char *name;
    /* The value as text, or NULL if there is neither a value nor a default. The path of a file is
     * absolute. */
    const char *text;
    double number;    /* The value as a number, or NAN if it is not a number. A flag is 0 or 1. */
} bh_argument;

/* The settings that the host passes when it builds a problem or runs an algorithm. */
typedef struct bh_setup {
    const bh_argument *arguments; /* One argument for each declared parameter. */
    size_t argument_count;
    uint64_t seed;                /* The only source of randomness that a plugin may use. */
    uint32_t threads;             /* The maximum number of threads that the plugin may use. */
    /* Records `message` as the reason for the status that you are about to return, and returns that
     * status. A problem may store this function pointer and call it from its oracles. */
    int (*fail)(int status, const char *message);
    /* Returns the host's extension with this id, or NULL if there is none. */
    const void *(*extension)(const char *id);
} bh_setup;

static inline const bh_argument *bh_find(const bh_setup *setup, const char *name) {
    for (size_t i = 0; i < setup->argument_count; i++)
        if (strcmp(setup->arguments[i].name, name) == 0) return &setup->arguments[i];
    return NULL;
}

/* Returns the value of a parameter as a number, or NAN if it has none. */
static inline double bh_number(const bh_setup *setup, const char *name) {
    const bh_argument *argument = bh_find(setup, name);
    return argument ? argument->number : NAN;
}

/* Returns the value of a parameter as text, or NULL if it has none. */
static inline const char *bh_text(const bh_setup *setup, const char *name) {
    const bh_argument *argument = bh_find(setup, name);
    return argument ? argument->text : NULL;
}

/* ---- Problems: minimise F = f + g, where f is smooth, and g is an optional term ---- */

/* The constants of f, which must be valid bounds. Let h_p(x) = 2^(p-2)/p |x|^p. */
typedef struct bh_constants {
    int convex;
    /* The Lipschitz constants of the first three derivatives, starting with L. INFINITY means that
     * there is no bound. */
    double smoothness[3];
    /* The strong convexity constant mu, followed by the constants relative to h_3 and h_4. */
    double convexity[3];
} bh_constants;

/* The instance that `build` fills in. Initially it has no constants and is not marked convex. */
typedef struct bh_instance {
    void *state;         /* Passed to each function of the problem. */
    size_t dimension;
    /* The start point, or NULL for zero. It must remain valid after `build` returns. */
    const double *start;
    bh_constants constants;
    int seeded;          /* Initially 1. Set it to 0 if the instance does not depend on the seed. */
    /* A sentence for the report, or NULL. It must remain valid after `build` returns. */
    const char *note;
} bh_instance;

/* The result that `minimum` fills in. Initially the numbers are zero, and `point` is a buffer for
 * the minimiser. */
typedef struct bh_minimum {
    double value;
    /* A bound on the error of `value`, and on the rounding error of F near the minimum. */
    double value_error;
    double *point;      /* Write a minimiser here, or set the pointer to NULL if none is known. */
    double point_error;
    /* If no minimum is known, set this to a static string that gives the reason. The other fields
     * are then ignored. */
    const char *unknown;
} bh_minimum;

/* A problem. `build` and `evaluate` are required, and the other functions may be NULL. A function
 * that takes `out` must overwrite every entry of it. */
typedef struct bh_problem {
    bh_info info;
    int (*build)(const bh_setup *setup, bh_instance *instance);
    /* Writes f(x) unless `value` is NULL, and its gradient unless `gradient` is NULL. */
    int (*evaluate)(void *state, const double *x, double *value, double *gradient);
    /* Computes the minimum. If this is NULL and the problem is strongly convex, the host computes
     * the minimum itself. */
    int (*minimum)(void *state, bh_minimum *minimum);
    void (*destroy)(void *state);
    /* Writes all n * n entries of the Hessian. */
    int (*hessian)(void *state, const double *x, double *out);
    int (*hessian_vector)(void *state, const double *x, const double *d, double *out);
    /* Writes the vector D^3 f(x)[d, d]. */
    int (*third)(void *state, const double *x, const double *d, double *out);
    /* `prox` writes the point u that minimises t g(u) + |u - x|^2 / 2, and `penalty` writes g(x).
     * Provide both functions or neither. A problem with a `bh_linear_oracle` may omit `prox`. */
    int (*prox)(void *state, const double *x, double t, double *out);
    int (*penalty)(void *state, const double *x, double *value);
    /* Returns a lower bound on the gap of any first-order method after this many gradient calls, or
     * NAN if no bound is known. */
    double (*lower_bound)(void *state, uint64_t gradient_calls);
} bh_problem;

/* ---- Certificates: an algorithm supplies weights and points, and only the host knows x* ---- */

/* A convergence guarantee for convex functions. Initialise unused fields to zero. */
typedef struct bh_theorem {
    /* The statement of the guarantee, as the report shows it. */
    const char *statement;
    /* The theorem assumes that L is at most this value. 0 means no assumption about L. */
    double smoothness;
    /* The theorem assumes that mu is at least this value. */
    double mu;
    /* If `order` is above 2, `smoothness` refers to the derivative of order `order` - 1, `mu` is
     * relative to h_order, and the energy uses h = h_order. */
    uint32_t order;
    /* The point at which the energy's h is centred, or NULL for the origin. */
    const double *centre;
    /* A description of another premise that is not met, or NULL. */
    const char *unmet;
    /* If nonzero, the energy uses the last iterate of the budget in place of x*. */
    int anchored_at_last_iterate;
    /* The relative error that the iterates may have in addition to rounding error. */
    double accuracy;
} bh_theorem;

/* The bound distance * |x0 - x*|^2 + gap * (F(x0) - F*) + travel * |x0 - x|^2. */
typedef struct bh_bound {
    double distance, gap, travel;
} bh_bound;

typedef struct bh_term {
    double weight;
    const double *point;
} bh_term;

/* Bits of `bh_claim.has`. */
enum { BH_TIME = 1, BH_ENERGY = 2, BH_GAP = 4, BH_SQUARED_GRADIENT = 8 };

/* The inequalities that the theorem asserts for one iterate x. Initialise unused fields to zero. */
typedef struct bh_claim {
    uint32_t has;
    double model_time;
    /* These fields define an energy that must never increase:
     *   exp(log_scale) * (gap_weight * (F(x) - F*) + sum of weight * D_h(x*, point)).
     * At order 2, D_h(x*, z) = |x* - z|^2 / 2. The energy implies a bound on the gap. */
    double log_scale, gap_weight;
    const bh_term *terms;
    size_t term_count;
    bh_bound gap, squared_gradient;
    const char *broken; /* A step of the proof that the algorithm found to be false, or NULL. */
} bh_claim;

/* ---- Algorithms: each one runs its own loop ---- */

/* The kinds of oracle call. BH_ABILITY converts a kind to its bit in a set of abilities. */
enum {
    BH_VALUE = 0,
    BH_GRADIENT = 1,
    BH_VALUE_GRADIENT = 2,
    BH_HESSIAN = 3,
    BH_HESSIAN_VECTOR = 4,
    BH_THIRD = 5,
    BH_PROX = 6,
    BH_PENALTY = 7,
    BH_LINEAR_ORACLE = 8, /* Writes a feasible u that minimises x . u. */
    BH_DIAMETER = 9       /* Gives the diameter of the feasible set as `value`. */
};
#define BH_ABILITY(call) ((uint64_t)1 << (call))

/* The value of `iterations` for a run that has a time limit but no iteration limit. It is safe to
 * use as the upper limit of a loop. */
#define BH_UNLIMITED_ITERATIONS ((uint64_t)1 << 53)

typedef struct bh_run bh_run;
struct bh_run {
    bh_setup setup;
    size_t dimension;
    const double *start;
    uint64_t iterations; /* The iteration budget. The host may stop the run earlier. */
    uint64_t abilities;  /* The oracle calls that the problem supports, as BH_ABILITY bits. */
    bh_constants constants;
    /* Makes one oracle call, which the host counts. Arguments that this kind of call does not use
     * may be NULL or 0. On a smooth problem, the prox is the identity and g is 0. */
    int (*evaluate)(const bh_run *run, uint32_t call, const double *x, const double *d, double t,
                    double *value, double *out);
    /* States the theorem and its claim at the start point. The claim may be NULL. Call this before
     * the first iteration. */
    int (*certify)(const bh_run *run, const bh_theorem *theorem, const bh_claim *start);
    /* Counts one finished iteration. If it returns nonzero, call `observe` next. The time between
     * the two calls is not measured. */
    int (*advance)(const bh_run *run);
    /* Passes the iterate and its claim to the host. The claim may be NULL. An algorithm that
     * terminates by itself must call this once more, so that its last iterate is recorded. */
    int (*observe)(const bh_run *run, const double *x, const bh_claim *claim);
    const void *host; /* Private to the host. */
};

typedef struct bh_algorithm {
    bh_info info;
    int (*run)(const bh_run *run);
    /* The abilities that the algorithm requires. The host skips a problem that does not have all of
     * them. */
    uint64_t needs;
    /* The abilities that the algorithm uses if they are available. If this includes
     * BH_ABILITY(BH_PROX), the algorithm also runs on non-smooth problems. */
    uint64_t handles;
} bh_algorithm;

static inline int bh_value(const bh_run *run, const double *x, double *value) {
    return run->evaluate(run, BH_VALUE, x, NULL, 0, value, NULL);
}

static inline int bh_gradient(const bh_run *run, const double *x, double *out) {
    return run->evaluate(run, BH_GRADIENT, x, NULL, 0, NULL, out);
}

/* Reports that one iteration has finished, with x as the new iterate. Returns BH_STOPPED when the
 * host ends the run. */
static inline int bh_report(const bh_run *run, const double *x, const bh_claim *claim) {
    return run->advance(run) ? run->observe(run, x, claim) : (int)BH_OK;
}

/* Writes the step size: `step` if the spec sets it, and otherwise `step_scale` / L. Returns
 * BH_SKIPPED if there is neither a `step` nor an L. */
static inline int bh_step(const bh_run *run, double *s) {
    const int is_given = bh_text(&run->setup, "step") != NULL;
    *s = is_given ? bh_number(&run->setup, "step")
                  : bh_number(&run->setup, "step_scale") / run->constants.smoothness[0];
    if (*s > 0 && *s < INFINITY) return BH_OK;
    return run->setup.fail(BH_SKIPPED, "the problem states no L, so there is no default step; set `step`");
}

/* Returns the strong convexity constant that the method should assume: `mu` if the spec sets it,
 * and otherwise `mu_scale` times the problem's mu. */
static inline double bh_mu(const bh_run *run) {
    if (bh_text(&run->setup, "mu")) return bh_number(&run->setup, "mu");
    return bh_number(&run->setup, "mu_scale") * run->constants.convexity[0];
}

/* ---- The extension "kernel/1": an algorithm's differential kernel, which `analyze` plots ---- */

/* As the step size s tends to zero, a fixed-step method follows the equation
 *   X'(t) = -integral of H(t, tau) grad f(X(tau)) dtau,
 * where iteration k corresponds to time k sqrt(s). For the flow X'' + b X' + c grad f = 0, the
 * kernel is H = c exp(-integral of b from tau to t). The functions below may read `run`, but any
 * call that they make to the host fails. */
typedef struct bh_kernel {
    const char *algorithm;        /* The name of the algorithm that has this kernel. */
    const char *formula;          /* The formula for H(t, tau), as text for display. */
    const char *friction_formula; /* The formula for b(t), as text for display. */
    int (*step)(const bh_run *run, double *s); /* Writes the step size. Usually `bh_step`. */
    double (*at)(const bh_run *run, double t, double tau);
    double (*friction)(const bh_run *run, double t);
} bh_kernel;

/* The list that the library's `extension` function returns for BH_KERNEL_ID. It must be static. */
typedef struct bh_kernels {
    const bh_kernel *kernels;
    size_t count;
} bh_kernels;

#define BH_KERNEL_ID "kernel/1"

/* ---- The extension "data/1": a problem offers its data and its form to a solver ---- */

/* A solver is an algorithm whose `needs` include BH_ABILITY(BH_DATA). The host runs its `bh_solver`,
 * so the `run` of its `bh_algorithm` may be NULL. No other algorithm is given the data. */
enum { BH_DATA = 63 };

/* A penalty with the weight w, or a constraint with the weight 1:
 *   "l2"           w |x|^2 / 2
 *   "l1"           w |x|_1
 *   "power"        w 2^(p-2)/p |x|^p, where p is `parameter`
 *   "nonnegative"  x >= 0
 *   "box", "l1-ball", "l2-ball"  The max-norm, 1-norm or 2-norm is at most `parameter`.
 *   "simplex"      x >= 0, and its sum is `parameter`. */
typedef struct bh_data_term {
    const char *name;
    double weight;
    double parameter;
} bh_data_term;

/* The objective F(x) = (sum of loss(a_i . x, y_i)) / rows + the sum of the terms. The loss of a
 * margin t and a target y is one of these:
 *   "squared"   (t - y)^2 / 2
 *   "logistic"  log(1 + exp(-y t)), where y is -1 or 1
 *   "huber"     r^2 / 2 if r = |t - y| is at most d = `loss_parameter`, and otherwise d (r - d/2)
 * More names may be added. A solver must return BH_SKIPPED for a name that it does not know. */
typedef struct bh_data {
    size_t rows, columns;
    const double *values;           /* The stored entries, one row after another. */
    const uint32_t *column_indices; /* If sparse, each entry's column, increasing within a row. */
    /* If sparse, the index at which each row starts, followed by the number of stored entries. It
     * is NULL for a dense matrix. */
    const size_t *row_starts;
    const double *targets;
    const char *loss;
    double loss_parameter;
    const bh_data_term *terms;      /* Each name occurs at most once. */
    size_t term_count;
    int has_intercept; /* Whether the last column is all ones. Its coefficient is in every term. */
} bh_data;

/* How a solver obtains its iterates. */
enum {
    BH_BY_CALLBACK = 0,  /* It runs once, and pauses at each iterate. */
    BH_BY_ITERATION = 1, /* It is restarted, with a budget of `iteration` iterations. */
    BH_BY_TOLERANCE = 2  /* It is restarted with a smaller tolerance. `iteration` counts restarts. */
};

/* The functions by which a solver keeps work out of its time. */
typedef struct bh_clock bh_clock;
struct bh_clock {
    /* Sets the solver's time to zero. Call it after converting the data and warming up, and before
     * the first iterate. */
    int (*reset)(const bh_clock *clock);
    /* Replaces `bh_report` for a solver that measures the time from the start point to x itself.
     * `iteration` must be above that of the last report, and within the budget. It writes the
     * iteration to report next, unless `next` is NULL. */
    int (*report)(const bh_clock *clock, uint32_t sampling, uint64_t iteration, double seconds,
                  const double *x, uint64_t *next);
    const void *host; /* Private to the host. */
};

typedef struct bh_solver {
    const char *algorithm; /* The name of the algorithm. */
    int (*solve)(const bh_run *run, const bh_data *data, const bh_clock *clock);
} bh_solver;

typedef struct bh_data_source {
    const char *problem; /* The name of the problem. */
    /* Fills in `data`, which is initially zero. What it points to must remain valid after the call.
     * An instance that has no data to offer leaves `loss` NULL. This call is not timed. */
    int (*offer)(void *state, bh_data *data);
} bh_data_source;

/* What the library's `extension` function returns for BH_DATA_ID. It must be static. */
typedef struct bh_data_extension {
    const bh_solver *solvers;
    size_t solver_count;
    const bh_data_source *sources;
    size_t source_count;
} bh_data_extension;

#define BH_DATA_ID "data/1"

/* ---- The extension "linear-oracle/1": a problem whose term is a bounded set ---- */

/* The problem's `penalty` must be 0 on the set, and INFINITY outside it. */
typedef struct bh_linear_oracle {
    const char *problem; /* The name of the problem. */
    /* Writes a point u of the set that minimises c . u. */
    int (*minimise)(void *state, const double *c, double *out);
    /* Writes an upper bound on the distance between two points of the set. An instance that has no
     * such set writes INFINITY, and then offers no linear oracle. */
    int (*diameter)(void *state, double *value);
} bh_linear_oracle;

/* What the library's `extension` function returns for BH_LINEAR_ORACLE_ID. It must be static. */
typedef struct bh_linear_oracles {
    const bh_linear_oracle *oracles;
    size_t count;
} bh_linear_oracles;

#define BH_LINEAR_ORACLE_ID "linear-oracle/1"

/* ---- The extension "rows/1": a problem that is a finite sum ---- */

/* f is the mean of the functions f_i(x) = phi_i(x) + ridge |x|^2 / 2. Each phi_i depends only on the
 * coordinates in its support. */
typedef struct bh_finite_sum {
    size_t rows;
    int convex;        /* Whether every f_i is convex. */
    double smoothness; /* The largest L_i, or INFINITY. */
    double mu;         /* Every f_i is strongly convex with this constant. */
    double ridge;
    /* The index in `columns` at which each support starts, followed by the length of `columns`. If it
     * is NULL, every support has all the coordinates. */
    const size_t *row_starts;
    const uint32_t *columns; /* The supports, one after another, each in increasing order. */
    /* If nonzero, g is l1 |x|_1 with the constraint lower <= x_j <= upper for every j. An algorithm
     * can then apply the prox to single coordinates. The host sets this for a smooth problem. */
    int is_separable;
    double l1, lower, upper;
} bh_finite_sum;

typedef struct bh_row_source {
    const char *problem; /* The name of the problem. */
    /* Fills in `sum`, which initially has no rows, constants or limits. What it points to must remain
     * valid after the call. An instance that is not a finite sum leaves `rows` at 0. */
    int (*describe)(void *state, bh_finite_sum *sum);
    /* Writes the gradient of phi_i. `x` and `out` have an entry for each coordinate of its support. */
    int (*row_gradient)(void *state, size_t row, const double *x, double *out);
    /* Writes the mean of the gradients of phi_i over the rows. `x` and `out` have all the coordinates.
     * If this is NULL, the host adds up single rows. */
    int (*batch_gradient)(void *state, const size_t *rows, size_t count, const double *x, double *out);
} bh_row_source;

/* What the library's `extension` function returns for BH_ROWS_ID. It must be static. */
typedef struct bh_row_sources {
    const bh_row_source *sources;
    size_t count;
} bh_row_sources;

#define BH_ROWS_ID "rows/1"

/* ---- The host's extension "services/1": rows, f* and more kinds of claim, for an algorithm ---- */

/* An algorithm is given the rows or f* only if its `needs` include the BH_ABILITY of these. */
enum { BH_MINIMUM_VALUE = 61, BH_ROWS = 62 };

/* The theorem assumes that every f_i is convex, with L_i <= `smoothness` (0 means no assumption) and
 * a strong convexity constant of at least `mu`. */
typedef struct bh_row_premises {
    double smoothness, mu;
} bh_row_premises;

/* The terms of a `bh_bound`, plus `constant`, plus `noise` times the variance of the gradients of the
 * rows at the minimiser. Initialise unused fields to zero. */
typedef struct bh_full_bound {
    double distance, gap, travel, constant, noise;
    const double *point; /* The point that the bound is about, or NULL for the iterate. */
    int in_expectation;  /* Whether it bounds the mean over the algorithm's random choices. */
} bh_full_bound;

/* A claim with more kinds of bound. Every pointer may be NULL. */
typedef struct bh_full_claim {
    const bh_claim *basic; /* The time and the energy. A bound below replaces the same one in it. */
    const bh_full_bound *gap, *squared_gradient, *squared_distance;
} bh_full_claim;

typedef struct bh_services {
    /* These two replace the functions of `bh_run`. `rows` and the claims may be NULL. */
    int (*certify)(const bh_run *run, const bh_theorem *theorem, const bh_row_premises *rows,
                   const bh_full_claim *start);
    int (*observe)(const bh_run *run, const double *x, const bh_full_claim *claim);
    /* Returns the description of the rows, or NULL if the algorithm was not given them. */
    const bh_finite_sum *(*finite_sum)(const bh_run *run);
    /* Writes the mean of the gradients of f_i over the rows. `x` and `out` have all the coordinates. */
    int (*batch_gradient)(const bh_run *run, const size_t *rows, size_t count, const double *x,
                          double *out);
    /* Writes the gradient of phi_i, which does not include the ridge term. `x` and `out` have an entry
     * for each coordinate of the row's support. */
    int (*sparse_row_gradient)(const bh_run *run, size_t row, const double *x, double *out);
    /* Returns f*, or NAN if the algorithm was not given it. */
    double (*minimum)(const bh_run *run);
    /* Tells the host that the steps depend on `run->iterations`. `bh_fixed_iterations` calls it. */
    void (*note_fixed_iterations)(const bh_run *run);
} bh_services;

#define BH_SERVICES_ID "services/1"

/* Returns the host's services, or NULL if the host is too old to have them. */
static inline const bh_services *bh_get_services(const bh_run *run) {
    return (const bh_services *)run->setup.extension(BH_SERVICES_ID);
}

/* Reports an iterate like `bh_report`, with a full claim. */
static inline int bh_report_full(const bh_run *run, const double *x, const bh_full_claim *claim) {
    return run->advance(run) ? bh_get_services(run)->observe(run, x, claim) : (int)BH_OK;
}

/* Writes the iteration budget N, for a method whose steps depend on N. Returns BH_SKIPPED if the
 * run has no iteration limit. */
static inline int bh_fixed_iterations(const bh_run *run, uint64_t *iterations) {
    const bh_services *services = bh_get_services(run);
    if (services) services->note_fixed_iterations(run);
    *iterations = run->iterations;
    if (run->iterations != BH_UNLIMITED_ITERATIONS) return BH_OK;
    return run->setup.fail(BH_SKIPPED, "it must know its number of iterations; add `--iterations`");
}

/* ---- The library ---- */

typedef struct bh_library {
    uint32_t version; /* Set this to BH_VERSION. */
    uint32_t size;    /* Set this to sizeof(bh_library). */
    const bh_algorithm *algorithms;
    size_t algorithm_count;
    const bh_problem *problems;
    size_t problem_count;
    int debug_build;  /* Set this to BH_DEBUG_BUILD. */
    /* Returns the library's extension with this id, or NULL if there is none. The function pointer
     * itself may be NULL. */
    const void *(*extension)(const char *id);
} bh_library;

#if defined(__GNUC__) && !defined(__OPTIMIZE__)
#define BH_DEBUG_BUILD 1
#else
#define BH_DEBUG_BUILD 0
#endif

#ifdef __GNUC__
__attribute__((visibility("default")))
#endif
extern const bh_library bench_host_library;

/* Defines the library. Use this macro exactly once, as in `BH_EXPORT(&mine, 1, NULL, 0);`. */
#define BH_EXPORT(algorithms, algorithm_count, problems, problem_count) \
    BH_EXPORT_EXTENDED(algorithms, algorithm_count, problems, problem_count, NULL)

/* Defines the library like BH_EXPORT, but with an `extension` function. */
#define BH_EXPORT_EXTENDED(algorithms, algorithm_count, problems, problem_count, extension) \
    const bh_library bench_host_library = {BH_VERSION, sizeof(bh_library), algorithms,      \
                                           algorithm_count, problems, problem_count,        \
                                           BH_DEBUG_BUILD, extension}

#ifdef __cplusplus
}
#endif

#endif
