#include "tools/calibrate/fit.h"

#include <stdlib.h>
#include <string.h>

#include "core/statistics.h"

enum { N = TP_VERDICT_TERMS };
/* Weights are drawn towards 1, so that evidence which the cases seldom show keeps its say. */
static const double RIDGE = 1, LEAST_WEIGHT = 0.5;
static const double ACCEPTED = 0.8; /* the default confidence */
/* A pose this near the truth is in the right place. If it is not right as well, it is left to the
 * uncertainty, and does not count against the score. */
static const double RIGHT_PLACE_VOXELS = 10, RIGHT_PLACE_DEG = 10;
/* Errors below this many voxels count alike: the true poses are no better. */
static const double LEAST_ERROR_VOXELS = 0.03;

typedef struct {
    bool real;
    double error_m, error_deg, voxel_m, position_sigma_m, terms[N];
} example;

void write_case(FILE *cases, const char *set, size_t pair, double error_m, double error_deg,
                const tp_verification_features *features)
{
    double terms[N];
    tp_verdict_terms(terms, features);
    fprintf(cases, "%s,%zu,%.5g,%.5g,%.5g,%.5g", set, pair, error_m, error_deg, features->voxel_m,
            features->position_sigma_m);
    for (size_t i = 0; i < N; i++)
        fprintf(cases, ",%.5g", terms[i]);
    fputc('\n', cases);
}

static bool read_case(example *e, FILE *cases, const char *real_set)
{
    char line[1024], *text = fgets(line, sizeof line, cases) ? strchr(line, ',') : NULL;
    if (text) {
        *text = '\0';
        e->real = strcmp(line, real_set) == 0;
        text = strchr(text + 1, ',');
    }
    double *const first[] = {&e->error_m, &e->error_deg, &e->voxel_m, &e->position_sigma_m};
    for (size_t i = 0; text && i < TP_COUNT(first) + N; i++)
        *(i < TP_COUNT(first) ? first[i] : &e->terms[i - TP_COUNT(first)]) =
            strtod(text + (*text == ','), &text);
    return text;
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Normal equations. The last column is the right-hand side. */
typedef struct {
    size_t size;
    double at[N][N + 1];
} equations;

static void add_row(equations *e, const double *terms, double weight, double value)
{
    for (size_t i = 0; i < e->size; i++) {
        e->at[i][N] += value * terms[i];
        for (size_t j = 0; j < e->size; j++)
            e->at[i][j] += weight * terms[i] * terms[j];
    }
}

static void solve(double *solution, equations e)
{
    for (size_t pivot = 0; pivot < e.size; pivot++)
        for (size_t i = 0; i < e.size; i++) {
            double factor = i == pivot ? 0 : e.at[i][pivot] / e.at[pivot][pivot];
            for (size_t j = pivot; j <= N; j++)
                e.at[i][j] -= factor * e.at[pivot][j];
        }
    for (size_t i = 0; i < e.size; i++)
        solution[i] = e.at[i][N] / e.at[i][i];
}

static void print_constants(const char *name, const double *values, size_t count)
{
    printf("%s = {", name);
    for (size_t i = 0; i < count; i++)
        printf("%.2f%s", values[i], i + 1 < count ? ", " : "}\n");
}

static bool is_right(const example *e)
{
    return e->error_m < fmin(1, 2 * e->voxel_m) && e->error_deg < 5;
}

static bool is_in_place(const example *e)
{
    return e->error_m < RIGHT_PLACE_VOXELS * e->voxel_m && e->error_deg < RIGHT_PLACE_DEG;
}

static double probability(const double weights[N], const example *e)
{
    return 1 / (1 + exp(-dot(weights, e->terms, N)));
}

/* Logistic regression, by half steps of Newton's method. A weight that stays below the least is
 * held there, and the others are fitted around it. */
static void fit_score(double weights[N], const example *examples, size_t count)
{
    bool held[N] = {false};
    for (int round = 0; round < 100; round++) {
        equations system = {N, {{1e-6}}};
        for (size_t i = 1; i < N; i++) {
            held[i] |= round % 20 == 19 && round < 80 && weights[i] < LEAST_WEIGHT;
            system.at[i][i] = held[i] ? 1e9 : RIDGE;
            system.at[i][N] = system.at[i][i] * (weights[i] - (held[i] ? LEAST_WEIGHT : 1));
        }
        for (const example *e = examples; e < examples + count; e++) {
            double p = probability(weights, e);
            if (is_right(e) || !is_in_place(e))
                add_row(&system, e->terms, p * (1 - p), p - is_right(e));
        }
        double step[N];
        solve(step, system);
        for (size_t i = 0; i < N; i++)
            weights[i] -= 0.5 * step[i];
    }
    print_constants("WEIGHTS", weights, N);
    static const double CONFIDENCES[] = {0, 0.5, 0.7, 0.8, 0.99};
    for (size_t k = 0; k < TP_COUNT(CONFIDENCES); k++) {
        size_t passed[2] = {0, 0};
        for (const example *e = examples; e < examples + count; e++)
            passed[is_in_place(e)] += probability(weights, e) >= CONFIDENCES[k];
        printf("  from %.2f: %zu poses in the right place, %zu in a wrong one\n", CONFIDENCES[k],
               passed[1], passed[0]);
    }
}

/* Whether the pose would be accepted, and is in the right place. If so, gives the terms and its log
 * error. */
static bool shows_precision(double terms[TP_UNCERTAINTY_TERMS], double *log_error,
                            const double weights[N], const example *e)
{
    const double score = dot(weights, e->terms, N);
    tp_uncertainty_terms(terms, e->position_sigma_m / e->voxel_m, score);
    *log_error = log(e->error_m / e->voxel_m + LEAST_ERROR_VOXELS);
    return e->real && probability(weights, e) >= ACCEPTED && is_in_place(e);
}

/* Least squares on the log of the error, then raised until it covers most of the errors. */
static tp_status fit_uncertainty(const double weights[N], const example *examples, size_t count,
                                 tp_context *ctx)
{
    double terms[TP_UNCERTAINTY_TERMS], slopes[TP_UNCERTAINTY_TERMS], log_error;
    equations system = {.size = TP_UNCERTAINTY_TERMS};
    for (const example *e = examples; e < examples + count; e++)
        if (shows_precision(terms, &log_error, weights, e))
            add_row(&system, terms, 1, log_error);
    if (system.at[0][0] < TP_UNCERTAINTY_TERMS)
        return TP_FAIL_INPUT(ctx, "too few poses of the first data set to fit the uncertainty");
    solve(slopes, system);
    double *excesses = tp_alloc(count, sizeof *excesses);
    if (!excesses)
        return TP_FAIL_MEMORY(ctx);
    size_t used = 0;
    for (const example *e = examples; e < examples + count; e++)
        if (shows_precision(terms, &log_error, weights, e))
            excesses[used++] = log_error - dot(slopes, terms, TP_UNCERTAINTY_TERMS);
    slopes[0] += tp_quantile(excesses, used, TP_UNCERTAINTY_COVERS);
    free(excesses);
    print_constants("SLOPES", slopes, TP_UNCERTAINTY_TERMS);
    printf("  from %zu poses in the right place\n", used);
    return TP_OK;
}

tp_status fit_and_print(FILE *cases, const char *real_set, tp_context *ctx)
{
    example *examples = NULL, e;
    size_t count = 0, capacity = 0;
    tp_status status = TP_OK;
    rewind(cases);
    while (read_case(&e, cases, real_set) &&
           (status = tp_reserve(&examples, &capacity, count + 1, sizeof e, ctx)) == TP_OK)
        examples[count++] = e;
    if (status == TP_OK && count > 0) {
        double weights[N] = {0};
        fit_score(weights, examples, count);
        status = fit_uncertainty(weights, examples, count, ctx);
    }
    free(examples);
    return status;
}
