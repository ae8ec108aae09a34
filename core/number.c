#include "core/number.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A double's rounding never depends on more than 768 significant digits. */
enum { MOST_DIGITS = 780, MOST_EXPONENT = 100000000, EXACT_POWERS = 22, WORD_DIGITS = 19 };

static const double powers[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(const char *at, const char *end)
{
    return at < end && (unsigned)(*at - '0') < 10;
}

static const char *scan_digits(uint64_t *digits, const char *at, const char *end)
{
    uint64_t value = *digits;
    for (; is_digit(at, end); at++)
        value = 10 * value + (uint64_t)(*at - '0');
    *digits = value;
    return at;
}

static const char *scan_exponent(long *exponent, const char *start, const char *end)
{
    if (start == end || (*start != 'e' && *start != 'E'))
        return start;
    const char *at = start + 1;
    bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    if (!is_digit(at, end))
        return start;
    long value = 0;
    for (; is_digit(at, end); at++)
        value = value < MOST_EXPONENT ? 10 * value + (*at - '0') : value;
    *exponent += negative ? -value : value;
    return at;
}

/* strtod gets the digits without their mark, which it would expect in the locale's form. */
static double convert_slowly(const char *at, const char *end, long exponent)
{
    char text[MOST_DIGITS + 32] = "0";
    size_t size = 1;
    for (; at < end; at++) {
        if (!is_digit(at, end) || (size == 1 && *at == '0'))
            continue;
        if (size < MOST_DIGITS) {
            text[size++] = *at;
        } else {
            exponent++;
            if (*at != '0')
                text[size - 1] = '1';
        }
    }
    snprintf(text + size, sizeof text - size, "e%ld", exponent);
    return strtod(text, NULL);
}

/* With both operands exact, one product or quotient is correctly rounded. */
static bool convert_quickly(double *value, uint64_t digits, long exponent)
{
    if (labs(exponent) > EXACT_POWERS)
        return false;
    double power = powers[labs(exponent)];
    if (digits <= (uint64_t)1 << 53) {
        *value = exponent < 0 ? (double)(int64_t)digits / power : (double)(int64_t)digits * power;
        return true;
    }
    /* A wider type serves too, unless its result lies just halfway between two doubles. */
    long double wide = exponent < 0 ? (long double)digits / power : (long double)digits * power;
    *value = (double)wide;
    long double mirror = 2 * wide - *value;
    return LDBL_MANT_DIG >= 64 && (mirror == wide || (long double)(double)mirror != mirror);
}

const char *tp_scan_number(double *value, char *mark, const char *text, const char *end, bool comma)
{
    bool negative = text < end && *text == '-';
    const char *first = text + (text < end && (*text == '-' || *text == '+'));
    uint64_t digits = 0;
    const char *at = scan_digits(&digits, first, end);
    long count = at - first, exponent = 0;
    *mark = 0;
    if (at < end && (*at == '.' || (*at == ',' && comma && is_digit(at + 1, end)))) {
        const char *fraction = at + 1;
        *mark = *at;
        at = scan_digits(&digits, fraction, end);
        exponent = fraction - at;
        count -= exponent;
    }
    if (!count)
        return NULL;
    const char *after = scan_exponent(&exponent, at, end);
    double size;
    if (count > WORD_DIGITS || !convert_quickly(&size, digits, exponent))
        size = convert_slowly(first, at, exponent);
    *value = negative ? -size : size;
    return after;
}

/* Prints `scaled` / 10^decimals, for a whole `scaled` below 2^63. */
static size_t print_scaled(char *text, double scaled, int decimals)
{
    uint64_t digits = (uint64_t)fabs(scaled);
    for (; decimals && digits % 10 == 0; decimals--)
        digits /= 10;
    char backwards[TP_NUMBER_SIZE], *end = backwards + sizeof backwards, *at = end;
    for (int place = 0; digits || place <= decimals; place++, digits /= 10) {
        if (place && place == decimals)
            *--at = '.';
        *--at = (char)('0' + digits % 10);
    }
    if (scaled < 0)
        *--at = '-';
    memcpy(text, at, (size_t)(end - at));
    return (size_t)(end - at);
}

size_t tp_print_rounded(char *text, double value, int decimals)
{
    double scaled = rint(value * powers[decimals]);
    return fabs(scaled) < 0x1p53 ? print_scaled(text, scaled, decimals)
                                 : tp_print_exact(text, value, false);
}

size_t tp_print_exact(char *text, double value, bool single)
{
    for (int decimals = 0; decimals <= 18; decimals++) {
        double scaled = rint(value * powers[decimals]), back = scaled / powers[decimals];
        if (!(fabs(scaled) < 0x1p53))
            break;
        if (single ? (float)back == (float)value : back == value)
            return print_scaled(text, scaled, decimals);
    }
    char printed[TP_NUMBER_SIZE];
    size_t size = (size_t)snprintf(printed, sizeof printed, "%.*g", single ? 9 : 17,
                                   isnan(value) ? (double)NAN : value);
    for (size_t i = 0; i < size; i++)
        text[i] = (char)(printed[i] == ',' ? '.' : printed[i]);
    return size;
}
