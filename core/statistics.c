#include "core/statistics.h"

#include <math.h>
#include <stdlib.h>

static int compare_doubles(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

double tp_quantile(double *values, size_t count, double fraction)
{
    if (count == 0)
        return NAN;
    qsort(values, count, sizeof *values, compare_doubles);
    double place = fraction * (double)(count - 1);
    size_t below = (size_t)place;
    double share = place - (double)below;
    return share > 0 ? (1 - share) * values[below] + share * values[below + 1] : values[below];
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
