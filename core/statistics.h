/* Order statistics, and Student's distribution. */
#ifndef TP_CORE_STATISTICS_H
#define TP_CORE_STATISTICS_H

#include <stddef.h>
#include <stdint.h>

/* None of the values may be NaN. */
void tp_sort_numbers(double *values, size_t count);
/* Interpolates between the values, and changes their order. NaN if there are none. */
double tp_quantile(double *values, size_t count, double fraction);

/* The t that Student's distribution stays below with this probability, which is at least a half. */
double tp_student_quantile(size_t freedom, double probability);

/* An item and the key to order it by. */
typedef struct {
    float key;
    uint32_t item;
} tp_ranked;

/* By rising key, then by rising item, so that the order is the same everywhere. */
void tp_sort_ranked(tp_ranked *ranked, size_t count);

#endif
