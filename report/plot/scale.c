#include "report/plot/scale.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MINUS "\u2212"
#define THIN_SPACE "\u202f"

/* Ranges of values within these limits can be widened and divided without overflow. */
static const double largest = 1e150, smallest = 1e-150;
static const double margin = 0.04, farthest_pt = 30000;

bool tp_is_plottable(double value, bool log)
{
    return fabs(value) <= largest && (!log || value >= smallest);
}

void tp_extent_add(tp_extent *extent, double value)
{
    extent->min = fmin(extent->min, value);
    extent->max = fmax(extent->max, value);
}

static double warp(double value, bool log)
{
    return log ? log10(value) : value;
}

/* Wide enough for doubles to tell its ticks apart. */
static bool is_wide(double min, double max)
{
    return max - min > fmax(1e-11 * fmax(fabs(min), fabs(max)), smallest);
}

tp_plot_scale tp_scale_fit(const tp_plot_axis *axis, tp_extent data)
{
    bool log = axis->log;
    if (tp_is_plottable(axis->min, log) && tp_is_plottable(axis->max, log) &&
        is_wide(axis->min, axis->max))
        return (tp_plot_scale){.min = axis->min, .max = axis->max, .log = log};
    if (data.min > data.max)
        return (tp_plot_scale){.min = log ? 1 : 0, .max = log ? 10 : 1, .log = log};
    double low = warp(data.min, log), high = warp(data.max, log), pad = margin * (high - low);
    if (!is_wide(data.min, data.max)) {
        double size = fabs(low);
        pad = log ? 0.5 : size < 1e10 * smallest ? 1 : fmax(fmin(0.1 * size, 1), 1e-9 * size);
    }
    low -= pad;
    high += pad;
    return (tp_plot_scale){
        .min = log ? pow(10, low) : low, .max = log ? pow(10, high) : high, .log = log};
}

static double length_pt(const tp_plot_scale *scale)
{
    return fabs(scale->to_pt - scale->from_pt);
}

static void widen(tp_plot_scale *scale, double per_pt)
{
    double extra = (per_pt * length_pt(scale) - (scale->max - scale->min)) / 2;
    scale->min -= extra;
    scale->max += extra;
}

void tp_scale_equalise(tp_plot_scale *x, tp_plot_scale *y)
{
    double per_pt = fmax((x->max - x->min) / length_pt(x), (y->max - y->min) / length_pt(y));
    widen(x, per_pt);
    widen(y, per_pt);
}

double tp_scale_place(const tp_plot_scale *scale, double value)
{
    double low = warp(scale->min, scale->log), high = warp(scale->max, scale->log);
    double share = (warp(value, scale->log) - low) / (high - low);
    double place = scale->from_pt + share * (scale->to_pt - scale->from_pt);
    return fmin(fmax(place, -farthest_pt), farthest_pt);
}

static void append(tp_tick *tick, const char *text)
{
    size_t used = strlen(tick->label);
    snprintf(tick->label + used, sizeof tick->label - used, "%s", text);
}

/* 4 685 020.5: every digit, since an offset in the corner of a plot is easily missed. */
static void append_decimal(tp_tick *tick, double size, int decimals, bool grouped)
{
    char digits[40];
    snprintf(digits, sizeof digits, "%.*f", decimals, size);
    size_t whole = strcspn(digits, ".");
    for (size_t i = 0; digits[i]; i++) {
        if (grouped && i > 0 && i < whole && (whole - i) % 3 == 0)
            append(tick, THIN_SPACE);
        append(tick, (char[]){digits[i], '\0'});
    }
}

static void append_power(tp_tick *tick, double size)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    char text[40];
    snprintf(text, sizeof text, "%.12e", size);
    char *exponent = text + strcspn(text, "e"), *end = exponent;
    while (end[-1] == '0')
        end--;
    end[end[-1] == '.' ? -1 : 0] = '\0';
    if (strcmp(text, "1") != 0) {
        append(tick, text);
        append(tick, "×");
    }
    append(tick, exponent[1] == '-' ? "10⁻" : "10");
    const char *digit = exponent + 2;
    while (digit[0] == '0' && digit[1])
        digit++;
    for (; *digit; digit++)
        append(tick, raised[*digit - '0']);
}

static int decimals_of(double step)
{
    return (int)fmax(0, ceil(-log10(step) - 1e-9));
}

static void linear_ticks(tp_ticks *ticks, const tp_plot_scale *scale, double gap_pt)
{
    double most = fmin(fmax(length_pt(scale) / gap_pt, 1), TP_MAX_TICKS - 2);
    double least = (scale->max - scale->min) / most, unit = pow(10, floor(log10(least)));
    double step = unit * (least <= unit ? 1 : least <= 2 * unit ? 2 : least <= 5 * unit ? 5 : 10);
    double first = ceil(scale->min / step - 1e-6), last = floor(scale->max / step + 1e-6);
    double size = fmax(fabs(scale->min), fabs(scale->max));
    for (int i = 0; first + i <= last && ticks->count < TP_MAX_TICKS; i++) {
        tp_tick *tick = &ticks->ticks[ticks->count++];
        *tick = (tp_tick){.value = (first + i) * step};
        append(tick, tick->value < 0 ? MINUS : "");
        if (size >= 1e-4 && size < 1e10)
            append_decimal(tick, fabs(tick->value), decimals_of(step), size >= 1e4);
        else if (tick->value == 0)
            append(tick, "0");
        else
            append_power(tick, fabs(tick->value));
    }
}

static void log_ticks(tp_ticks *ticks, const tp_plot_scale *scale, double gap_pt)
{
    double low = log10(scale->min), high = log10(scale->max);
    double decade_pt = length_pt(scale) / (high - low);
    int stride = (int)ceil(fmax(gap_pt / decade_pt, (high - low) / (TP_MAX_TICKS - 2)));
    int last_digit = stride == 1 && high - low < 9 ? 9 : 1;
    bool roomy = decade_pt * log10(2) >= gap_pt, plain = low > -4 && high < 6;
    for (int decade = (int)floor(low); decade <= (int)ceil(high); decade++) {
        for (int digit = 1; digit <= last_digit && decade % stride == 0; digit++) {
            double place = decade + log10(digit);
            if (place < low - 1e-9 || place > high + 1e-9 || ticks->count == TP_MAX_TICKS)
                continue;
            tp_tick *tick = &ticks->ticks[ticks->count++];
            *tick = (tp_tick){.value = digit * pow(10, decade)};
            if (digit != 1 && !(roomy && (digit == 2 || digit == 5)))
                continue;
            if (plain)
                append_decimal(tick, tick->value, TP_MAX(0, -decade), high >= 4);
            else
                append_power(tick, tick->value);
        }
    }
}

void tp_scale_ticks(tp_ticks *ticks, const tp_plot_scale *scale, double gap_pt)
{
    size_t labelled = 0;
    ticks->count = 0;
    if (scale->log && scale->max > 3 * scale->min)
        log_ticks(ticks, scale, gap_pt);
    for (size_t i = 0; i < ticks->count; i++)
        labelled += ticks->ticks[i].label[0] != '\0';
    if (labelled >= 2 || (scale->log && scale->max > 100 * scale->min))
        return;
    /* Over a short logarithmic range, even steps crowd at the top by this much. */
    double ratio = scale->log ? scale->max / scale->min : 1;
    ticks->count = 0;
    linear_ticks(ticks, scale, ratio > 1 ? gap_pt * log(ratio) / (1 - 1 / ratio) : gap_pt);
}
