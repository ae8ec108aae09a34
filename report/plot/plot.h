/* Figures for reports and papers. Describe one with designated initialisers, then save it:
 *
 *     tp_series loss = {.label = "training", .x = steps, .y = losses, .count = count};
 *     tp_panel panel = {.x.label = "Step", .y = {.label = "Loss", .log = true},
 *                       .series = &loss, .series_count = 1};
 *     TP_TRY(tp_figure_save("loss.png", &(tp_figure){.panels = &panel, .panel_count = 1}, ctx));
 *
 * Every field may stay zero. Nothing is copied or kept. Any bytes are safe in a text. */
#ifndef TP_REPORT_PLOT_PLOT_H
#define TP_REPORT_PLOT_PLOT_H

#include "geometry/cloud.h"

typedef struct {
    const char *label; /* with its unit: "Rotation error (°)" */
    bool log;          /* values that are not positive are left out */
    double min, max;   /* unless min < max, the axis fits the data */
} tp_plot_axis;

typedef enum {
    TP_SERIES_LINE,
    TP_SERIES_STEPS, /* y[i] holds from x[i] until x[i + 1] */
    TP_SERIES_MARKERS,
    TP_SERIES_MARKED_LINE
} tp_series_shape;

/* A value that is not finite leaves a gap. */
typedef struct {
    const char *label; /* NULL keeps it out of the legend */
    const double *x, *y;
    size_t count;
    tp_series_shape shape;
    size_t style; /* colour, dashes and marker: 1, 2, ...; 0 goes by its place in the panel */
    bool faint;   /* thin and pale, like raw values behind their running mean */
    const char *const *names; /* written beside the markers; may be NULL */
} tp_series;

typedef struct {
    const char *label;
    const tp_cloud *cloud;
    const tp_pose *pose; /* from the cloud's frame into the panel's; NULL for none */
} tp_plot_cloud;

/* The coordinates that run right and up. */
typedef enum { TP_VIEW_XY, TP_VIEW_XZ, TP_VIEW_YZ } tp_plot_view;

/* Each cell shows its count, and its share of the row in figures and in colour. */
typedef struct {
    const size_t *counts; /* [rows, columns] */
    size_t rows, columns;
    const char *const *row_labels, *const *column_labels; /* NULL numbers them from 1 */
} tp_plot_matrix;

/* Values on a grid as shades, with a bar that explains them. One that is not finite stays blank. */
typedef struct {
    const float *values; /* [rows, columns], from the bottom row up */
    size_t rows, columns;
    double left, right, bottom, top; /* its edges, on the axes */
    tp_plot_axis shades;             /* never logarithmic; the fitted range leaves out strays */
    bool grey;                       /* so that markers stand out */
    bool is_map;                     /* both axes have one scale */
} tp_plot_image;

/* A matrix if it has one; otherwise series, drawn over any clouds, and those over any image.
 *
 * With clouds, both axes are linear and have one scale, so a range may come out wider than asked.
 * The fitted range leaves out stray points, and the labels default to "x (m)" and the like. */
typedef struct {
    const char *title;
    tp_plot_axis x, y; /* for a matrix, the labels say what the columns and the rows are */
    const tp_series *series;
    size_t series_count;
    const tp_plot_cloud *clouds;
    size_t cloud_count;
    tp_plot_view view;
    tp_plot_matrix matrix;
    tp_plot_image image;
} tp_panel;

typedef struct {
    const tp_panel *panels; /* row by row */
    size_t panel_count;
    size_t columns;                         /* default: up to three, and two for four panels */
    double panel_width_mm, panel_height_mm; /* default: 88 by 68, a journal's column */
} tp_figure;

void tp_figure_size(double *width_pt, double *height_pt, const tp_figure *figure);
/* Fails unless the path ends in .png, .svg or .pdf, so that a command can refuse it before its
 * work. */
tp_status tp_figure_check_path(const char *path, tp_context *ctx);
/* Writes one file, whole or not at all: a PNG at 300 dpi, an SVG or a PDF, by the path's ending. */
tp_status tp_figure_save(const char *path, const tp_figure *figure, tp_context *ctx);

#endif
