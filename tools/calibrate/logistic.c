#include "tools/calibrate/logistic.h"

#include <stdlib.h>
#include <string.h>

enum { N = TP_VERDICT_TERMS };
/* Weights are drawn towards 1, so that evidence which the cases seldom show keeps its say. */
static const double RIDGE = 4, LEAST_WEIGHT = 0.5;

typedef struct {
    double right, terms[N];
} example;

static double probability(const double weights[N], const example *e)
{
    double score = 0;
    for (size_t i = 0; i < N; i++)
        score += weights[i] * e->terms[i];
    return 1 / (1 + exp(-score));
}

/* One step of Newton's method. The last column of `system` is the gradient, and then the step. */
static void improve(double weights[N], const example *examples, size_t count)
{
    double system[N][N + 1] = {{1e-6}};
    for (size_t i = 1; i < N; i++)
        system[i][i] = RIDGE, system[i][N] = RIDGE * (weights[i] - 1);
    for (const example *e = examples; e < examples + count; e++) {
        double p = probability(weights, e);
        for (size_t i = 0; i < N; i++) {
            system[i][N] += (p - e->right) * e->terms[i];
            for (size_t j = 0; j < N; j++)
                system[i][j] += p * (1 - p) * e->terms[i] * e->terms[j];
        }
    }
    for (size_t pivot = 0; pivot < N; pivot++)
        for (size_t i = 0; i < N; i++) {
            double factor = i == pivot ? 0 : system[i][pivot] / system[pivot][pivot];
            for (size_t j = pivot; j <= N; j++)
                system[i][j] -= factor * system[pivot][j];
        }
    for (size_t i = 0; i < N; i++)
        weights[i] -= 0.5 * system[i][N] / system[i][i];
}

static bool read_example(example *e, FILE *cases)
{
    char line[1024], *text = fgets(line, sizeof line, cases) ? strchr(line, ',') : NULL;
    text = text ? strchr(text + 1, ',') : NULL;
    for (size_t i = 0; text && i <= N; i++)
        *(i ? &e->terms[i - 1] : &e->right) = strtod(text + (*text == ','), &text);
    return text;
}

static void print_outcome(const double weights[N], const example *examples, size_t count)
{
    static const double CONFIDENCES[] = {0, 0.5, 0.8, 0.99};
    for (size_t i = 0; i < N; i++)
        printf("%.2f%s", weights[i], i + 1 < N ? ", " : "\n");
    for (size_t k = 0; k < TP_COUNT(CONFIDENCES); k++) {
        size_t passed[2] = {0, 0};
        for (const example *e = examples; e < examples + count; e++)
            passed[e->right > 0] += probability(weights, e) >= CONFIDENCES[k];
        printf("from %.2f: %zu right poses, %zu wrong\n", CONFIDENCES[k], passed[1], passed[0]);
    }
}

tp_status fit_and_print(FILE *cases, tp_context *ctx)
{
    example *examples = NULL, e;
    size_t count = 0, capacity = 0;
    tp_status status = TP_OK;
    rewind(cases);
    while (read_example(&e, cases) &&
           (status = tp_reserve(&examples, &capacity, count + 1, sizeof e, ctx)) == TP_OK)
        examples[count++] = e;
    double weights[N] = {0};
    for (int step = 0; count > 0 && step < 100; step++)
        improve(weights, examples, count);
    for (size_t i = 1; i < N; i++)
        weights[i] = fmax(weights[i], LEAST_WEIGHT);
    if (status == TP_OK && count > 0)
        print_outcome(weights, examples, count);
    free(examples);
    return status;
}
