#include "core/statistics.h"

#include <math.h>
#include <stdlib.h>

#include "core/random.h"

static int compare_doubles(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

void tp_sort_numbers(double *values, size_t count)
{
    if (count)
        qsort(values, count, sizeof *values, compare_doubles);
}

/* Leaves no value before `rank` above the one there, and none after it below. */
static void select_rank(double *values, size_t count, size_t rank)
{
    tp_random random = {count};
    for (size_t first = 0, end = count; end - first > 1;) {
        const double pivot = values[first + tp_random_below(&random, end - first)];
        size_t below = first, equal;
        for (size_t i = first; i < end; i++) {
            const double value = values[i];
            values[i] = values[below], values[below] = value;
            below += value < pivot;
        }
        if (rank < below) {
            end = below;
            continue;
        }
        for (size_t i = equal = below; i < end; i++) {
            const double value = values[i];
            values[i] = values[equal], values[equal] = value;
            equal += (size_t)(!(value > pivot));
        }
        if (rank < equal)
            return;
        first = equal;
    }
}

double tp_quantile(double *values, size_t count, double fraction)
{
    if (count == 0)
        return NAN;
    const double place = fraction * (double)(count - 1);
    const size_t below = (size_t)place;
    const double share = place - (double)below;
    select_rank(values, count, below);
    double next = INFINITY;
    for (size_t i = below + 1; share > 0 && i < count; i++)
        next = values[i] < next ? values[i] : next;
    return share > 0 ? (1 - share) * values[below] + share * next : values[below];
}

static int compare_ranked(const void *a, const void *b)
{
    const tp_ranked *x = a, *y = b;
    if (x->key != y->key)
        return x->key < y->key ? -1 : 1;
    return (x->item > y->item) - (x->item < y->item);
}

void tp_sort_ranked(tp_ranked *ranked, size_t count)
{
    if (count)
        qsort(ranked, count, sizeof *ranked, compare_ranked);
}

/* The probability that |t| is below sqrt(freedom) tan(angle), by its finite series. */
static double student_within(size_t freedom, double angle)
{
    const double c = cos(angle);
    double term = freedom % 2 ? c : 1, sum = 0;
    for (size_t power = freedom % 2; power + 2 <= freedom; power += 2) {
        sum += term;
        term *= c * c * (double)(power + 1) / (double)(power + 2);
    }
    return freedom % 2 ? (angle + sin(angle) * sum) * 2 / M_PI : sin(angle) * sum;
}

double tp_student_quantile(size_t freedom, double probability)
{
    double low = 0, high = M_PI / 2;
    for (int halving = 0; halving < 50; halving++) {
        const double middle = (low + high) / 2;
        *(student_within(freedom, middle) < 2 * probability - 1 ? &low : &high) = middle;
    }
    return sqrt((double)freedom) * tan(low);
}
