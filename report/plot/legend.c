#include <stdio.h>

#include "report/plot/draw.h"

enum { MOST_ROWS = 5 };
static const double row_pt = 10.5, line_key_pt = 17, dot_key_pt = 6, key_gap_pt = 3.5;
static const double entry_gap_pt = 10, remainder_pt = 50;

/* Entries are the panel's clouds, then its series. */
static const char *entry_label(const tp_panel *panel, size_t entry)
{
    return entry < panel->cloud_count ? panel->clouds[entry].label
                                      : panel->series[entry - panel->cloud_count].label;
}

static double key_width(const tp_panel *panel, size_t entry)
{
    bool dot = entry < panel->cloud_count ||
               panel->series[entry - panel->cloud_count].shape == TP_SERIES_MARKERS;
    return dot ? dot_key_pt : line_key_pt;
}

static void draw_key(tp_canvas *canvas, const tp_panel *panel, size_t entry, double x, double y)
{
    if (entry >= panel->cloud_count) {
        tp_draw_series_key(canvas, panel, entry - panel->cloud_count, x, y,
                           key_width(panel, entry));
        return;
    }
    tp_colour colour = tp_style_colour(entry);
    cairo_set_source_rgb(canvas->cr, colour.red, colour.green, colour.blue);
    cairo_rectangle(canvas->cr, x, y - dot_key_pt / 2, dot_key_pt, dot_key_pt);
    cairo_fill(canvas->cr);
}

/* Flows the entries into rows like words, and returns the height that they take. */
static double flow(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box, bool draw)
{
    size_t rows = 0, left_out = 0;
    double x = 0, y = box.top - row_pt / 2;
    for (size_t entry = 0; entry < panel->cloud_count + panel->series_count; entry++) {
        const char *label = entry_label(panel, entry);
        if (!label)
            continue;
        double indent = key_width(panel, entry) + key_gap_pt;
        tp_lettering lettering = {TP_TICK_PT, .limit_pt = box.right - box.left - indent};
        double width = indent + tp_text_width(canvas, label, lettering);
        if (rows == 0 || (rows < MOST_ROWS && x + width > box.right)) {
            rows++;
            x = box.left;
            y += row_pt;
        }
        if (left_out || (rows == MOST_ROWS && x + width > box.right - remainder_pt)) {
            left_out++;
            continue;
        }
        if (draw) {
            draw_key(canvas, panel, entry, x, y);
            tp_draw_text(canvas, label, x + indent, y, lettering);
        }
        x += width + entry_gap_pt;
    }
    if (left_out && draw) {
        char text[32];
        snprintf(text, sizeof text, "+%zu more", left_out);
        tp_draw_text(canvas, text, x, y, (tp_lettering){.size_pt = TP_TICK_PT});
    }
    return (double)rows * row_pt;
}

double tp_legend_height(tp_canvas *canvas, const tp_panel *panel, double width_pt)
{
    return flow(canvas, panel, (tp_plot_box){.right = width_pt}, false);
}

void tp_draw_legend(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box)
{
    flow(canvas, panel, box, true);
}
