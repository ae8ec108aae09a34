/* What the files of this folder share. Lengths are in points, and y runs down the page. */
#ifndef TP_REPORT_PLOT_DRAW_H
#define TP_REPORT_PLOT_DRAW_H

#include <cairo.h>

#include "report/plot/scale.h"

typedef struct {
    cairo_t *cr;
    bool failed; /* out of memory; cairo keeps its own errors */
} tp_canvas;

typedef struct {
    double left, top, right, bottom;
} tp_plot_box;

typedef struct {
    double red, green, blue;
} tp_colour;

/* text.c */

typedef struct {
    double size_pt;
    double align;    /* the share of the text that lies before its place: 0, 0.5 or 1 */
    double limit_pt; /* a longer text loses its middle; 0 for no limit */
    bool bold, white;
    bool upward;
} tp_lettering;

#define TP_TICK_PT 7.5
#define TP_LABEL_PT 8.5

/* `text` may be NULL. (x, y) is at half the height of a digit. */
void tp_draw_text(tp_canvas *canvas, const char *text, double x, double y, tp_lettering lettering);
double tp_text_width(tp_canvas *canvas, const char *text, tp_lettering lettering);

/* series.c */

/* Styles count from 0 here, and repeat. */
tp_colour tp_style_colour(size_t style);
void tp_series_extent(tp_extent *x, tp_extent *y, const tp_series *series, bool log_x, bool log_y);
void tp_draw_series(tp_canvas *canvas, const tp_panel *panel, size_t index, const tp_plot_scale *x,
                    const tp_plot_scale *y);
/* A sample of the series for the legend, from (x, y) to the right. */
void tp_draw_series_key(tp_canvas *canvas, const tp_panel *panel, size_t index, double x, double y,
                        double width_pt);

/* clouds.c */

/* Sample `i` of `samples`, drawn from its own stretch of the cloud so as to miss no scan line. */
tp_vec3d tp_plot_cloud_sample(const tp_plot_cloud *layer, size_t i, size_t samples);
void tp_clouds_extent(tp_extent *x, tp_extent *y, const tp_panel *panel);
void tp_draw_clouds(tp_canvas *canvas, const tp_panel *panel, const tp_plot_scale *x,
                    const tp_plot_scale *y);

/* image.c */

/* What the bar of shades takes, to the right of the axes. */
#define TP_SHADE_BAR_PT 46.0

bool tp_has_image(const tp_panel *panel);
void tp_draw_image(tp_canvas *canvas, const tp_plot_image *image, const tp_plot_scale *x,
                   const tp_plot_scale *y);

/* legend.c: the legend stands above the axes, where it cannot cover data. */

double tp_legend_height(tp_canvas *canvas, const tp_panel *panel, double width_pt);
void tp_draw_legend(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box);

/* axes.c and matrix.c fill `box` with a panel's body and labels. */

void tp_draw_chart(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box);
void tp_draw_matrix(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box);
/* The two labels, at the edges of `box` and centred on `body`. */
void tp_draw_axis_labels(tp_canvas *canvas, const char *x, const char *y, tp_plot_box box,
                         tp_plot_box body);

/* figure.c */

void tp_draw_figure(tp_canvas *canvas, const tp_figure *figure);

#endif
