/* A confusion matrix. */
#include <stdio.h>

#include "report/plot/draw.h"

enum { NUMBER_SIZE = 32 };

static const char *class_label(char number[NUMBER_SIZE], const char *const *labels, size_t index)
{
    snprintf(number, NUMBER_SIZE, "%zu", index + 1);
    return labels ? labels[index] : number;
}

/* "100 %" means all and "0 %" means none, however the share would round. */
static void format_share(char text[NUMBER_SIZE], size_t count, size_t total)
{
    double percent = 100 * (double)count / (double)total;
    if (count == 0 || count == total)
        snprintf(text, NUMBER_SIZE, "%.0f %%", percent);
    else if (percent < 0.1 || percent > 99.9)
        snprintf(text, NUMBER_SIZE, "%s %%", percent < 0.1 ? "<0.1" : ">99.9");
    else
        snprintf(text, NUMBER_SIZE, "%.1f %%", percent);
}

static void draw_cell(tp_canvas *canvas, tp_plot_box cell, size_t count, size_t row_total)
{
    double share = row_total ? (double)count / (double)row_total : 0;
    double width = cell.right - cell.left, height = cell.bottom - cell.top;
    double gap = fmin(0.6, 0.05 * fmin(width, height));
    tp_colour full = tp_style_colour(0);
    cairo_set_source_rgb(canvas->cr, 0.95 + share * (full.red - 0.95),
                         0.96 + share * (full.green - 0.96), 0.97 + share * (full.blue - 0.97));
    cairo_rectangle(canvas->cr, cell.left + gap, cell.top + gap, width - 2 * gap, height - 2 * gap);
    cairo_fill(canvas->cr);

    char text[NUMBER_SIZE];
    int digits = snprintf(text, sizeof text, "%zu", count);
    double size = fmin(10, fmin(height / 2.5, width / (0.75 * TP_MAX(digits, 5))));
    if (size < 3)
        return;
    double x = cell.left + width / 2, y = cell.top + height / 2;
    tp_lettering lettering = {size, 0.5, .bold = true, .white = share > 0.7};
    tp_draw_text(canvas, text, x, row_total ? y - 0.55 * size : y, lettering);
    if (row_total) {
        format_share(text, count, row_total);
        tp_draw_text(canvas, text, x, y + 0.65 * size,
                     (tp_lettering){0.8 * size, 0.5, .white = lettering.white});
    }
}

void tp_draw_matrix(tp_canvas *canvas, const tp_panel *panel, tp_plot_box box)
{
    const tp_plot_matrix *matrix = &panel->matrix;
    char number[NUMBER_SIZE];
    tp_lettering side = {TP_TICK_PT, 1, .limit_pt = 0.3 * (box.right - box.left)};
    double labels_pt = 18;
    for (size_t row = 0; row < matrix->rows; row++)
        labels_pt = fmax(labels_pt,
                         tp_text_width(canvas, class_label(number, matrix->row_labels, row), side));
    tp_plot_box body = {box.left + labels_pt + 18, box.top + 4, box.right - 8, box.bottom - 28};
    double width = (body.right - body.left) / (double)matrix->columns;
    double height = (body.bottom - body.top) / (double)matrix->rows;
    size_t row_stride = (size_t)ceil(TP_TICK_PT / height), column_stride = (size_t)ceil(14 / width);

    for (size_t row = 0; row < matrix->rows; row++) {
        const size_t *counts = matrix->counts + row * matrix->columns;
        size_t total = 0;
        double top = body.top + (double)row * height;
        for (size_t column = 0; column < matrix->columns; column++)
            total += counts[column];
        for (size_t column = 0; column < matrix->columns; column++) {
            double left = body.left + (double)column * width;
            draw_cell(canvas, (tp_plot_box){left, top, left + width, top + height}, counts[column],
                      total);
        }
        if (row % row_stride == 0)
            tp_draw_text(canvas, class_label(number, matrix->row_labels, row), body.left - 4,
                         top + height / 2, side);
    }
    for (size_t column = 0; column < matrix->columns; column += column_stride)
        tp_draw_text(
            canvas, class_label(number, matrix->column_labels, column),
            body.left + ((double)column + 0.5) * width, body.bottom + 8,
            (tp_lettering){TP_TICK_PT, 0.5, .limit_pt = (double)column_stride * width - 2});
    tp_draw_axis_labels(canvas, panel->x.label, panel->y.label, box, body);
}
