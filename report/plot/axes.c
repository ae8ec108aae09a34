/* A panel of series and clouds: its layout, grid, ticks and labels. */
#include "report/plot/draw.h"

static const double label_band_pt = 13, tick_pt = 3, tick_gap_pt = 5, x_labels_pt = 15;
static const tp_lettering tick_lettering = {.size_pt = TP_TICK_PT};

typedef struct {
    tp_plot_box body;
    tp_plot_scale x, y;
    tp_ticks x_ticks, y_ticks;
    bool empty;
} chart;

static double widest_label(tp_canvas *canvas, const tp_ticks *ticks)
{
    double widest = 0;
    for (size_t i = 0; i < ticks->count; i++)
        widest = fmax(widest, tp_text_width(canvas, ticks->ticks[i].label, tick_lettering));
    return widest;
}

/* An image fills its axes, without a margin. */
static void fit_to_image(tp_plot_axis *axis, tp_extent *extent, double from, double to)
{
    tp_extent_add(extent, from);
    if (!(axis->min < axis->max))
        axis->min = from, axis->max = to;
}

static void fit_scales(chart *c, const tp_panel *panel)
{
    tp_plot_axis x_axis = panel->x, y_axis = panel->y;
    if (panel->cloud_count || tp_has_image(panel))
        x_axis.log = y_axis.log = false;
    tp_extent x = TP_NO_EXTENT, y = TP_NO_EXTENT;
    if (tp_has_image(panel)) {
        fit_to_image(&x_axis, &x, panel->image.left, panel->image.right);
        fit_to_image(&y_axis, &y, panel->image.bottom, panel->image.top);
    }
    tp_clouds_extent(&x, &y, panel);
    for (size_t i = 0; i < panel->series_count; i++)
        tp_series_extent(&x, &y, &panel->series[i], x_axis.log, y_axis.log);
    c->x = tp_scale_fit(&x_axis, x);
    c->y = tp_scale_fit(&y_axis, y);
    c->empty = x.min > x.max;
}

/* The ticks depend on the room, and the room on the width of their labels: a few rounds settle
 * both. Margins only grow, so that panels side by side mostly keep the same ones. */
static void lay_out(chart *c, tp_canvas *canvas, const tp_panel *panel, tp_plot_box box)
{
    fit_scales(c, panel);
    tp_plot_scale fitted_x = c->x, fitted_y = c->y;
    double y_labels_pt = 18, x_label_pt = 16;
    for (int round = 0; round < 3; round++) {
        c->body = (tp_plot_box){
            fmin(box.left + label_band_pt + y_labels_pt + tick_gap_pt, box.right - 40), box.top + 4,
            box.right - 8, box.bottom - label_band_pt - x_labels_pt};
        c->x = (tp_plot_scale){fitted_x.min, fitted_x.max, c->x.log, c->body.left, c->body.right};
        c->y = (tp_plot_scale){fitted_y.min, fitted_y.max, c->y.log, c->body.bottom, c->body.top};
        if (panel->cloud_count || panel->image.is_map)
            tp_scale_equalise(&c->x, &c->y);
        tp_scale_ticks(&c->x_ticks, &c->x, x_label_pt + 9);
        tp_scale_ticks(&c->y_ticks, &c->y, 16);
        y_labels_pt = fmax(y_labels_pt, widest_label(canvas, &c->y_ticks));
        x_label_pt = fmax(x_label_pt, widest_label(canvas, &c->x_ticks));
    }
}

static void add_line(cairo_t *cr, bool upright, double place, double from, double to)
{
    cairo_move_to(cr, upright ? place : from, upright ? from : place);
    cairo_line_to(cr, upright ? place : to, upright ? to : place);
}

static void stroke_grey(cairo_t *cr, double grey, double width_pt)
{
    cairo_set_source_rgb(cr, grey, grey, grey);
    cairo_set_line_width(cr, width_pt);
    cairo_stroke(cr);
}

/* The grid lines, ticks and tick labels of one axis. */
static void draw_axis(tp_canvas *canvas, const chart *c, bool is_x, double right_pt)
{
    cairo_t *cr = canvas->cr;
    const tp_ticks *ticks = is_x ? &c->x_ticks : &c->y_ticks;
    double edge = is_x ? c->body.bottom : c->body.left, outward = is_x ? 1 : -1;
    for (size_t i = 0; i < ticks->count; i++) {
        const char *label = ticks->ticks[i].label;
        double place = tp_scale_place(is_x ? &c->x : &c->y, ticks->ticks[i].value);
        add_line(cr, is_x, place, edge, edge + outward * tick_pt * (label[0] ? 1 : 0.55));
        stroke_grey(cr, 0.2, label[0] ? 0.6 : 0.4);
        if (!label[0])
            continue;
        add_line(cr, is_x, place, edge, is_x ? c->body.top : c->body.right);
        stroke_grey(cr, 0.9, 0.4);
        if (!is_x)
            tp_draw_text(canvas, label, edge - tick_gap_pt, place,
                         (tp_lettering){TP_TICK_PT, .align = 1});
        else if (place + tp_text_width(canvas, label, tick_lettering) / 2 <= right_pt)
            tp_draw_text(canvas, label, place, edge + tick_gap_pt + TP_TICK_PT / 2,
                         (tp_lettering){TP_TICK_PT, .align = 0.5});
    }
}

void tp_draw_axis_labels(tp_canvas *canvas, const char *x, const char *y, tp_plot_box box,
                         tp_plot_box body)
{
    tp_draw_text(canvas, x, (body.left + body.right) / 2, box.bottom - label_band_pt / 2,
                 (tp_lettering){TP_LABEL_PT, 0.5, .limit_pt = body.right - body.left + 16});
    tp_draw_text(
        canvas, y, box.left + TP_LABEL_PT / 2, (body.top + body.bottom) / 2,
        (tp_lettering){TP_LABEL_PT, 0.5, .limit_pt = body.bottom - body.top + 24, .upward = true});
}

void tp_draw_chart(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box)
{
    chart c;
    box.right -= tp_has_image(panel) ? TP_SHADE_BAR_PT : 0;
    lay_out(&c, canvas, panel, box);
    tp_plot_box body = c.body;
    draw_axis(canvas, &c, true, box.right + 4);
    draw_axis(canvas, &c, false, box.right);
    const char *x_label = panel->x.label, *y_label = panel->y.label;
    if (tp_has_image(panel))
        tp_draw_image(canvas, &panel->image, &c.x, &c.y);
    if (panel->cloud_count) {
        tp_draw_clouds(canvas, panel, &c.x, &c.y);
        x_label = x_label ? x_label : panel->view == TP_VIEW_YZ ? "y (m)" : "x (m)";
        y_label = y_label ? y_label : panel->view == TP_VIEW_XY ? "y (m)" : "z (m)";
    }
    cairo_rectangle(canvas->cr, body.left, body.top, body.right - body.left,
                    body.bottom - body.top);
    stroke_grey(canvas->cr, 0.2, 0.6);
    for (int faint = 1; faint >= 0; faint--)
        for (size_t i = 0; i < panel->series_count; i++)
            if (panel->series[i].faint == faint)
                tp_draw_series(canvas, panel, i, &c.x, &c.y);
    if (c.empty)
        tp_draw_text(canvas, "no data", (body.left + body.right) / 2, (body.top + body.bottom) / 2,
                     (tp_lettering){TP_LABEL_PT, .align = 0.5});
    tp_draw_axis_labels(canvas, x_label, y_label, box, body);
}
