/* Lines, steps and markers, in styles that differ in more than their colour. */
#include "report/plot/draw.h"

/* Okabe and Ito's palette, with the yellow last because it is faint on white. */
static const unsigned palette[] = {0x0072b2, 0xe69f00, 0x009e73, 0xd55e00,
                                   0xcc79a7, 0x56b4e9, 0x000000, 0xf0e442};

/* Their numbers have no factor in common with the palette's, so repeated colours differ too. */
static const struct {
    int count;
    double lengths_pt[6];
} dashes[] = {{0, {0}},        {2, {4.5, 1.8}},
              {2, {1.3, 1.3}}, {4, {5, 1.5, 1.3, 1.5}},
              {2, {8, 2}},     {6, {4, 1.3, 1.3, 1.3, 1.3, 1.3}},
              {2, {2.5, 3}}};

static const struct {
    int corners;
    double turn, radius_pt, waist; /* every other corner lies at `waist` times the radius */
} markers[] = {{16, 0, 2, 1},    {4, 0.125, 2.5, 1}, {3, 0, 2.8, 1},    {4, 0, 2.6, 1},
               {3, 0.5, 2.8, 1}, {10, 0, 3.1, 0.45}, {8, 0.125, 3, 0.4}};

enum { MOST_MARKERS_ON_A_LINE = 25 };
static const double column_pt = 0.25; /* finer detail than this cannot be seen */

tp_colour tp_style_colour(size_t style)
{
    unsigned rgb = palette[style % TP_COUNT(palette)];
    return (tp_colour){(rgb >> 16) / 255.0, (rgb >> 8 & 255) / 255.0, (rgb & 255) / 255.0};
}

static bool is_shown(const tp_series *series, size_t i, bool log_x, bool log_y)
{
    return i < series->count && tp_is_plottable(series->x[i], log_x) &&
           tp_is_plottable(series->y[i], log_y);
}

void tp_series_extent(tp_extent *x, tp_extent *y, const tp_series *series, bool log_x, bool log_y)
{
    for (size_t i = 0; i < series->count; i++) {
        if (is_shown(series, i, log_x, log_y)) {
            tp_extent_add(x, series->x[i]);
            tp_extent_add(y, series->y[i]);
        }
    }
}

/* Sets the pen for a series, and returns its style. */
static size_t use_style(cairo_t *cr, const tp_panel *panel, size_t index)
{
    const tp_series *series = &panel->series[index];
    size_t style = series->style ? series->style - 1 : panel->cloud_count + index;
    size_t dash = series->faint ? 0 : style % TP_COUNT(dashes);
    tp_colour colour = tp_style_colour(style);
    /* Paler, not transparent: browsers darken a thin transparent line where it meets itself. */
    double white = series->faint ? 0.7 : 0;
    cairo_set_source_rgb(cr, white + (1 - white) * colour.red, white + (1 - white) * colour.green,
                         white + (1 - white) * colour.blue);
    cairo_set_line_width(cr, series->faint ? 0.6 : 1.3);
    cairo_set_line_join(cr, CAIRO_LINE_JOIN_BEVEL);
    cairo_set_dash(cr, dashes[dash].lengths_pt, dashes[dash].count, 0);
    return style;
}

static void draw_marker(cairo_t *cr, size_t style, double x, double y)
{
    size_t kind = style % TP_COUNT(markers);
    for (int i = 0; i < markers[kind].corners; i++) {
        double angle = 2 * M_PI * (markers[kind].turn + (double)i / markers[kind].corners);
        double radius = markers[kind].radius_pt * (i % 2 ? markers[kind].waist : 1);
        cairo_line_to(cr, x + radius * sin(angle), y - radius * cos(angle));
    }
    cairo_fill(cr);
}

/* Successive points within one narrow column, of which only the extremes and the last are drawn.
 * A curve of a million steps then costs no more than one of a thousand, and keeps its spikes. */
typedef struct {
    size_t count;
    double first_x, last_x, last_y;
    tp_extent y;
} column;

static void flush(cairo_t *cr, column *run)
{
    if (run->count > 2) {
        cairo_line_to(cr, run->last_x, run->y.min);
        cairo_line_to(cr, run->last_x, run->y.max);
    }
    if (run->count > 1)
        cairo_line_to(cr, run->last_x, run->last_y);
    run->count = 0;
}

static void extend(cairo_t *cr, column *run, double x, double y)
{
    if (run->count == 0 || fabs(x - run->first_x) > column_pt) {
        flush(cr, run);
        cairo_line_to(cr, x, y);
        *run = (column){.first_x = x, .y = TP_NO_EXTENT};
    }
    run->count++;
    run->last_x = x;
    run->last_y = y;
    tp_extent_add(&run->y, y);
}

static void draw_line(cairo_t *cr, const tp_series *series, const tp_plot_scale *x,
                      const tp_plot_scale *y)
{
    column run = {0};
    for (size_t i = 0; i < series->count; i++) {
        if (!is_shown(series, i, x->log, y->log)) {
            flush(cr, &run);
            cairo_new_sub_path(cr);
            continue;
        }
        double across = tp_scale_place(x, series->x[i]);
        if (series->shape == TP_SERIES_STEPS && run.count)
            extend(cr, &run, across, run.last_y);
        extend(cr, &run, across, tp_scale_place(y, series->y[i]));
    }
    flush(cr, &run);
    cairo_stroke(cr);
}

/* A point between two gaps has a marker in any series, or it would not show. */
static bool has_marker(const tp_series *series, size_t i, bool log_x, bool log_y)
{
    if (!is_shown(series, i, log_x, log_y))
        return false;
    size_t stride = 1 + (series->count - 1) / MOST_MARKERS_ON_A_LINE;
    return series->shape == TP_SERIES_MARKERS ||
           (series->shape == TP_SERIES_MARKED_LINE && i % stride == 0) ||
           (!is_shown(series, i - 1, log_x, log_y) && !is_shown(series, i + 1, log_x, log_y));
}

/* On a pale patch, so that it can be read over anything, and on the side that has more room. */
static void draw_name(tp_canvas *canvas, const char *name, double x, double y, tp_plot_box box)
{
    cairo_t *cr = canvas->cr;
    tp_lettering lettering = {.size_pt = 6, .limit_pt = 60};
    cairo_save(cr);
    double width = tp_text_width(canvas, name, lettering);
    double left = x + 4 + width < box.right ? x + 4 : x - 4 - width;
    cairo_set_source_rgba(cr, 1, 1, 1, 0.75);
    cairo_rectangle(cr, left - 0.7, y - 3.5, width + 1.4, 7);
    cairo_fill(cr);
    tp_draw_text(canvas, name, left, y, lettering);
    cairo_new_path(cr);
    cairo_restore(cr);
}

void tp_draw_series(tp_canvas *canvas, const tp_panel *panel, size_t index, const tp_plot_scale *x,
                    const tp_plot_scale *y)
{
    cairo_t *cr = canvas->cr;
    const tp_series *series = &panel->series[index];
    /* A little beyond the frame, so that a curve at 100 % keeps its width. */
    tp_plot_box box = {x->from_pt - 0.7, y->to_pt - 0.7, x->to_pt + 0.7, y->from_pt + 0.7};
    cairo_save(cr);
    size_t style = use_style(cr, panel, index);
    for (size_t i = 0; i < series->count; i++) {
        if (!has_marker(series, i, x->log, y->log))
            continue;
        double across = tp_scale_place(x, series->x[i]), down = tp_scale_place(y, series->y[i]);
        if (!(across >= box.left && across <= box.right && down >= box.top && down <= box.bottom))
            continue;
        draw_marker(cr, style, across, down);
        if (series->names)
            draw_name(canvas, series->names[i], across, down, box);
    }
    cairo_rectangle(cr, box.left, box.top, box.right - box.left, box.bottom - box.top);
    cairo_clip(cr);
    if (series->shape != TP_SERIES_MARKERS)
        draw_line(cr, series, x, y);
    cairo_restore(cr);
}

void tp_draw_series_key(tp_canvas *canvas, const tp_panel *panel, size_t index, double x, double y,
                        double width_pt)
{
    cairo_t *cr = canvas->cr;
    const tp_series *series = &panel->series[index];
    cairo_save(cr);
    size_t style = use_style(cr, panel, index);
    if (series->shape != TP_SERIES_MARKERS) {
        cairo_move_to(cr, x, y);
        cairo_line_to(cr, x + width_pt, y);
        cairo_stroke(cr);
    }
    if (series->shape == TP_SERIES_MARKERS || series->shape == TP_SERIES_MARKED_LINE ||
        series->count == 1)
        draw_marker(cr, style, x + width_pt / 2, y);
    cairo_restore(cr);
}
