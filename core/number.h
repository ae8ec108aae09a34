/* Numbers from and to text: fast, exact, and the same in every locale. */
#ifndef TP_CORE_NUMBER_H
#define TP_CORE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

enum { TP_NUMBER_SIZE = 40 };

/* Reads the decimal number at `text`, correctly rounded, and returns its end; NULL if there is
 * none. Its decimal mark is a point or, if `comma` allows it, a comma before a digit. `*mark` is
 * the one found, or 0. Words such as "nan" are not numbers. */
const char *tp_scan_number(double *value, char *mark, const char *text, const char *end,
                           bool comma);

/* These write at most TP_NUMBER_SIZE bytes, without a NUL, and return how many. */

/* Rounded to at most 18 `decimals`, without trailing zeros. */
size_t tp_print_rounded(char *text, double value, int decimals);
/* Short text that reads back as the same double, or with `single` as the same float. */
size_t tp_print_exact(char *text, double value, bool single);

#endif
