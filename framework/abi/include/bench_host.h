/* bench_host.h: write algorithms and problems for bench-host, in C99 or C++.
 *
 * A plugin is a shared library that defines `bench_host_library`, at the end of this file.
 *
 * Stability. Every struct here is frozen. `bh_library` begins with a version and its own size, and
 *   further abilities arrive through `extension`, so a library built today loads in every later host.
 * Threads. The host calls a plugin from one thread. Call the host only from that thread.
 * Ownership. What the host passes is valid until the function it was passed to returns. What you
 *   pass is copied before the call returns. What `bench_host_library` points to must be static.
 * Errors. A function that returns `int` returns BH_OK or another status. Pass a status on at once,
 *   after freeing your memory. No exception and no longjmp may reach the host.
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
    BH_FAILED = 1,  /* Something is wrong. */
    BH_SKIPPED = 2, /* The algorithm does not apply to this problem. */
    BH_STOPPED = 3, /* The host has seen enough. */
    BH_DIVERGED = 4 /* The algorithm's state has blown up. */
};

/* ---- Names and parameters ---- */

enum { BH_TEXT = 0, BH_REAL = 1, BH_INTEGER = 2, BH_FLAG = 3, BH_FILE = 4 };
/* Bits of `bh_param.limits`. */
enum { BH_AT_LEAST = 1, BH_ABOVE = 2, BH_AT_MOST = 4, BH_BELOW = 8 };

/* The host checks specs against this. Any pointer but `name` may be NULL. */
typedef struct bh_param {
    const char *name;
    const char *help;
    uint32_t kind;
    uint32_t limits;           /* Which of `min` and `max` hold, and how. */
    double min, max;
    const char *default_value; /* Written as in a spec. */
    const char *choices;       /* The only texts allowed, as "a|b". */
    const char *excludes;      /* Parameters that must not be given with it, likewise. */
    const char *needs;         /* Parameters that must be. */
} bh_param;

/* The parameters that `bh_step` and `bh_mu` read. */
#define BH_STEP_PARAMS                                                                      \
    {"step", "The step size s", BH_REAL, BH_ABOVE, 0, 0, NULL, NULL, "step_scale", NULL},   \
    {"step_scale", "The step, as a multiple of 1/L", BH_REAL, BH_ABOVE, 0, 0, "1", NULL, NULL, NULL}
#define BH_MU_PARAMS                                                                        \
    {"mu", "The assumed mu", BH_REAL, BH_AT_LEAST, 0, 0, NULL, NULL, "mu_scale", NULL},     \
    {"mu_scale", "The assumed mu, over the problem's", BH_REAL, BH_AT_LEAST, 0, 0, "1", NULL, NULL, NULL}

typedef struct bh_info {
    const char *name;    /* Letters, digits, '-', '_' and '.'. */
    const char *summary; /* One line, for `bench-host list`. */
    const char *details; /* For `bench-host info`. May be NULL. */
    const bh_param *params;
    size_t param_count;
} bh_info;

typedef struct bh_argument {
    const char *name;
    const char *text; /* NULL where there is neither a value nor a default. A file's is absolute. */
    double number;    /* A flag's is 0 or 1. NAN where there is no number. */
} bh_argument;

/* What a problem is built from, and what an algorithm is run with. */
typedef struct bh_setup {
    const bh_argument *arguments; /* One for each declared parameter. */
    size_t argument_count;
    uint64_t seed;                /* The only source of randomness that a plugin may use. */
    uint32_t threads;             /* How many threads it may keep busy. */
    /* Gives the reason for the status that you are about to return, and returns that status.
     * A problem may keep this function, and call it from its oracles. */
    int (*fail)(int status, const char *message);
    /* A further service of the host by its id, or NULL. */
    const void *(*extension)(const char *id);
} bh_setup;

static inline const bh_argument *bh_find(const bh_setup *setup, const char *name) {
    for (size_t i = 0; i < setup->argument_count; i++)
        if (strcmp(setup->arguments[i].name, name) == 0) return &setup->arguments[i];
    return NULL;
}

/* A parameter's number, or NAN. */
static inline double bh_number(const bh_setup *setup, const char *name) {
    const bh_argument *argument = bh_find(setup, name);
    return argument ? argument->number : NAN;
}

/* A parameter's text, or NULL. */
static inline const char *bh_text(const bh_setup *setup, const char *name) {
    const bh_argument *argument = bh_find(setup, name);
    return argument ? argument->text : NULL;
}

/* ---- Problems: minimise F = f + g, where f is smooth, and g is zero unless there is a prox ---- */

/* The true constants of f. Let h_p(x) = 2^(p-2)/p |x|^p. */
typedef struct bh_constants {
    int convex;
    double smoothness[3]; /* L, then the Lipschitz constants of the next two derivatives. INFINITY: none. */
    double convexity[3];  /* mu, then the mu relative to h_3 and to h_4. */
} bh_constants;

/* What `build` fills in. It arrives with nothing known: no constants, and not convex. */
typedef struct bh_instance {
    void *state;         /* Passed to each function of the problem. */
    size_t dimension;
    const double *start; /* NULL starts at zero. It must outlive `build`. */
    bh_constants constants;
    int seeded;          /* It arrives as 1. Set 0 if every seed gives this instance. */
    const char *note;    /* A sentence for the report, or NULL. It must outlive `build`. */
} bh_instance;

/* What `minimum` fills in. It arrives as zeros, with room for the point. */
typedef struct bh_minimum {
    double value;
    double value_error; /* Also covers the rounding of F near the minimum. */
    double *point;      /* Write a minimiser here, or set the pointer to NULL if none is known. */
    double point_error;
    const char *unknown; /* Instead of all the above: why there is no minimum. Static. */
} bh_minimum;

/* `build` and `evaluate` are required. Each other function may be NULL. Overwrite all of `out`. */
typedef struct bh_problem {
    bh_info info;
    int (*build)(const bh_setup *setup, bh_instance *instance);
    /* Writes f(x) unless `value` is NULL, and its gradient unless `gradient` is NULL. */
    int (*evaluate)(void *state, const double *x, double *value, double *gradient);
    /* Without it, the host solves a strongly convex problem itself. */
    int (*minimum)(void *state, bh_minimum *minimum);
    void (*destroy)(void *state);
    int (*hessian)(void *state, const double *x, double *out); /* All n * n entries. */
    int (*hessian_vector)(void *state, const double *x, const double *d, double *out);
    int (*third)(void *state, const double *x, const double *d, double *out); /* D^3 f(x)[d, d]. */
    /* The u that minimises t g(u) + |u - x|^2 / 2, and g(x). Give both or neither. */
    int (*prox)(void *state, const double *x, double t, double *out);
    int (*penalty)(void *state, const double *x, double *value);
    /* A gap that no first-order method beats with so many gradient calls, or NAN. */
    double (*lower_bound)(void *state, uint64_t gradient_calls);
} bh_problem;

/* ---- Certificates: an algorithm gives weights and its own points, and the host knows x* ---- */

/* A guarantee on convex functions. Start from zeros. */
typedef struct bh_theorem {
    const char *statement;       /* In words, for the report. */
    double smoothness;           /* It assumes that L is at most this. 0: it assumes no L. */
    double mu;                   /* It assumes that mu is at least this. */
    uint32_t order;              /* Above 2, those are L_(order-1) and the mu relative to h_order, */
    const double *centre;        /* and the energy's h is h_order about this point (NULL: zero). */
    const char *unmet;           /* Another premise that fails, or NULL. */
    int anchored_at_last_iterate; /* The energy is measured from there, in place of x*. */
    double accuracy;             /* The iterates' relative error beyond rounding. */
} bh_theorem;

/* distance |x0 - x*|^2 + gap (F(x0) - F*) + travel |x0 - x|^2. */
typedef struct bh_bound {
    double distance, gap, travel;
} bh_bound;

typedef struct bh_term {
    double weight;
    const double *point;
} bh_term;

/* Bits of `bh_claim.has`. */
enum { BH_TIME = 1, BH_ENERGY = 2, BH_GAP = 4, BH_SQUARED_GRADIENT = 8 };

/* What the theorem says about one iterate x. Start from zeros. */
typedef struct bh_claim {
    uint32_t has;
    double model_time;
    /* The energy exp(log_scale) (gap_weight (F(x) - F*) + sum of weight D_h(x*, point)) never rises.
     * At order 2, D_h(x*, z) = |x* - z|^2 / 2. The energy implies a bound on the gap. */
    double log_scale, gap_weight;
    const bh_term *terms;
    size_t term_count;
    bh_bound gap, squared_gradient;
    const char *broken; /* A step of the proof that was seen to fail, or NULL. */
} bh_claim;

/* ---- Algorithms own their loop ---- */

/* The kinds of oracle call. BH_ABILITY makes a bit of one. */
enum {
    BH_VALUE = 0,
    BH_GRADIENT = 1,
    BH_VALUE_GRADIENT = 2,
    BH_HESSIAN = 3,
    BH_HESSIAN_VECTOR = 4,
    BH_THIRD = 5,
    BH_PROX = 6,
    BH_PENALTY = 7
};
#define BH_ABILITY(call) ((uint64_t)1 << (call))

/* The `iterations` of a run that only time will end. A loop may count up to it. */
#define BH_UNLIMITED_ITERATIONS ((uint64_t)1 << 53)

typedef struct bh_run bh_run;
struct bh_run {
    bh_setup setup;
    size_t dimension;
    const double *start;
    uint64_t iterations; /* The budget. The host may stop the run sooner. */
    uint64_t abilities;  /* What the problem offers. */
    bh_constants constants;
    /* One counted call. What its kind does not use may be NULL or 0. On a smooth problem the prox is
     * the identity, and g is 0. */
    int (*evaluate)(const bh_run *run, uint32_t call, const double *x, const double *d, double t,
                    double *value, double *out);
    /* States the theorem and its claim at the start point (or NULL), before the first iteration. */
    int (*certify)(const bh_run *run, const bh_theorem *theorem, const bh_claim *start);
    /* Counts an iteration. If it returns nonzero, call `observe` next; the clock stands until then. */
    int (*advance)(const bh_run *run);
    /* Shows the iterate and its claim (or NULL). An algorithm that ends of its own accord calls it
     * once more, so that its last iterate is recorded. */
    int (*observe)(const bh_run *run, const double *x, const bh_claim *claim);
    const void *host; /* The host's own. */
};

typedef struct bh_algorithm {
    bh_info info;
    int (*run)(const bh_run *run);
    uint64_t needs;   /* The host skips a problem that lacks one of these abilities. */
    uint64_t handles; /* With BH_ABILITY(BH_PROX) here, it also runs on non-smooth problems. */
} bh_algorithm;

static inline int bh_value(const bh_run *run, const double *x, double *value) {
    return run->evaluate(run, BH_VALUE, x, NULL, 0, value, NULL);
}

static inline int bh_gradient(const bh_run *run, const double *x, double *out) {
    return run->evaluate(run, BH_GRADIENT, x, NULL, 0, NULL, out);
}

/* Ends one iteration at x. It returns BH_STOPPED when the run is over. */
static inline int bh_report(const bh_run *run, const double *x, const bh_claim *claim) {
    return run->advance(run) ? run->observe(run, x, claim) : (int)BH_OK;
}

/* Writes the step that the spec asks for. With no `step` and no L, the cell is skipped. */
static inline int bh_step(const bh_run *run, double *s) {
    const int is_given = bh_text(&run->setup, "step") != NULL;
    *s = is_given ? bh_number(&run->setup, "step")
                  : bh_number(&run->setup, "step_scale") / run->constants.smoothness[0];
    if (*s > 0 && *s < INFINITY) return BH_OK;
    return run->setup.fail(BH_SKIPPED, "the problem has no L to take a step from; set `step`");
}

/* Writes the budget N, for a method whose steps depend on it. With no such limit, the cell is skipped. */
static inline int bh_fixed_iterations(const bh_run *run, uint64_t *iterations) {
    *iterations = run->iterations;
    if (run->iterations != BH_UNLIMITED_ITERATIONS) return BH_OK;
    return run->setup.fail(BH_SKIPPED, "it must know its number of iterations; add `--iterations`");
}

/* The strong convexity that the spec asks the method to assume. */
static inline double bh_mu(const bh_run *run) {
    if (bh_text(&run->setup, "mu")) return bh_number(&run->setup, "mu");
    return bh_number(&run->setup, "mu_scale") * run->constants.convexity[0];
}

/* ---- The extension "kernel/1": an algorithm's differential kernel, which `analyze` draws ---- */

/* As its step s shrinks, a fixed-step method follows X'(t) = -integral of H(t, tau) grad f(X(tau)),
 * where iteration k is the time k sqrt(s). H is c exp(-integral of b from tau to t), for the flow
 * X'' + b X' + c grad f = 0. The functions may read `run`, and every call to the host fails. */
typedef struct bh_kernel {
    const char *algorithm;        /* The name of the algorithm that it belongs to. */
    const char *formula;          /* H(t, tau), written for a reader. */
    const char *friction_formula; /* b(t), written for a reader. */
    int (*step)(const bh_run *run, double *s); /* Usually `bh_step`. */
    double (*at)(const bh_run *run, double t, double tau);
    double (*friction)(const bh_run *run, double t);
} bh_kernel;

/* What the library's `extension` returns for BH_KERNEL_ID. It must be static. */
typedef struct bh_kernels {
    const bh_kernel *kernels;
    size_t count;
} bh_kernels;

#define BH_KERNEL_ID "kernel/1"

/* ---- The library ---- */

typedef struct bh_library {
    uint32_t version; /* BH_VERSION. */
    uint32_t size;    /* sizeof(bh_library). */
    const bh_algorithm *algorithms;
    size_t algorithm_count;
    const bh_problem *problems;
    size_t problem_count;
    int debug_build;  /* BH_DEBUG_BUILD. */
    /* A further ability of the library by its id, or NULL. The function itself may be NULL. */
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

/* Defines the library. Write it once, as in `BH_EXPORT(&mine, 1, NULL, 0);`. */
#define BH_EXPORT(algorithms, algorithm_count, problems, problem_count) \
    BH_EXPORT_EXTENDED(algorithms, algorithm_count, problems, problem_count, NULL)

/* The same, for a library with an `extension` function. */
#define BH_EXPORT_EXTENDED(algorithms, algorithm_count, problems, problem_count, extension) \
    const bh_library bench_host_library = {BH_VERSION, sizeof(bh_library), algorithms,      \
                                           algorithm_count, problems, problem_count,        \
                                           BH_DEBUG_BUILD, extension}

#ifdef __cplusplus
}
#endif

#endif
