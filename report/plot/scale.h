/* An axis: its range, the way from values to the page, and its ticks. Knows nothing of cairo. */
#ifndef TP_REPORT_PLOT_SCALE_H
#define TP_REPORT_PLOT_SCALE_H

#include "report/plot/plot.h"

enum { TP_MAX_TICKS = 96 };

/* The values seen so far. Start from TP_NO_EXTENT. */
typedef struct {
    double min, max;
} tp_extent;
#define TP_NO_EXTENT ((tp_extent){INFINITY, -INFINITY})

typedef struct {
    double min, max; /* min < max */
    bool log;
    double from_pt, to_pt; /* where min and max lie on the page */
} tp_plot_scale;

typedef struct {
    double value;
    char label[64]; /* empty for a minor tick */
} tp_tick;

typedef struct {
    tp_tick ticks[TP_MAX_TICKS];
    size_t count;
} tp_ticks;

/* Whether such an axis can show the value at all. */
bool tp_is_plottable(double value, bool log);
void tp_extent_add(tp_extent *extent, double value);

/* The axis's own range, or else one with a margin around the data. Not yet placed on the page. */
tp_plot_scale tp_scale_fit(const tp_plot_axis *axis, tp_extent data);
/* Widens one of two placed, linear scales about its middle until a unit is as long on both. */
void tp_scale_equalise(tp_plot_scale *x, tp_plot_scale *y);
/* The place of a value on the page. Far outside the range it stops short of overflowing cairo. */
double tp_scale_place(const tp_plot_scale *scale, double value);
/* Round values within the range, with labelled ones at least `gap_pt` apart. */
void tp_scale_ticks(tp_ticks *ticks, const tp_plot_scale *scale, double gap_pt);

#endif
