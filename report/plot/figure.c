/* The grid of panels, each under its title and legend. */
#include "report/plot/draw.h"

static const double pt_per_mm = 72 / 25.4;
static const double border_pt = 4, title_pt = 14, indent_pt = 36, least_body_pt = 56;

typedef struct {
    size_t columns, rows;
    double width_pt, height_pt; /* of one panel */
} grid;

static double panel_length_pt(double asked_mm, double usual_mm)
{
    return round(pt_per_mm * (asked_mm > 0 ? fmin(fmax(asked_mm, 40), 400) : usual_mm));
}

static grid grid_of(const tp_figure *figure)
{
    size_t count = TP_MAX(figure->panel_count, 1);
    size_t columns = TP_MIN(figure->columns ? figure->columns : count == 4 ? 2 : 3, count);
    return (grid){columns, (count + columns - 1) / columns,
                  panel_length_pt(figure->panel_width_mm, 88),
                  panel_length_pt(figure->panel_height_mm, 68)};
}

void tp_figure_size(double *width_pt, double *height_pt, const tp_figure *figure)
{
    grid g = grid_of(figure);
    *width_pt = (double)g.columns * g.width_pt;
    *height_pt = (double)g.rows * g.height_pt;
}

/* The panels of a row share their bands for title and legend, so that their axes line up. */
static void draw_row(tp_canvas *canvas, const tp_panel *panels, size_t count, grid g, double top)
{
    double head_width_pt = g.width_pt - 2 * border_pt - indent_pt;
    double title_band_pt = 0, legend_band_pt = 0;
    for (size_t i = 0; i < count; i++) {
        title_band_pt = panels[i].title ? title_pt : title_band_pt;
        legend_band_pt = fmax(legend_band_pt, tp_legend_height(canvas, &panels[i], head_width_pt));
    }
    for (size_t i = 0; i < count; i++) {
        const tp_panel *panel = &panels[i];
        double left = (double)i * g.width_pt;
        tp_plot_box box = {left + border_pt, top + border_pt, left + g.width_pt - border_pt,
                           top + g.height_pt - border_pt};
        tp_draw_text(canvas, panel->title, box.left + indent_pt, box.top + title_pt / 2 - 1,
                     (tp_lettering){TP_LABEL_PT, .limit_pt = head_width_pt, .bold = true});
        box.top += title_band_pt;
        double legend_top =
            box.top + legend_band_pt - tp_legend_height(canvas, panel, head_width_pt);
        tp_draw_legend(canvas, panel,
                       (tp_plot_box){box.left + indent_pt, legend_top, box.right, box.bottom});
        box.top = fmin(box.top + legend_band_pt, box.bottom - least_body_pt);
        if (panel->matrix.counts && panel->matrix.rows && panel->matrix.columns)
            tp_draw_matrix(canvas, panel, box);
        else
            tp_draw_chart(canvas, panel, box);
    }
}

void tp_draw_figure(tp_canvas *canvas, const tp_figure *figure)
{
    grid g = grid_of(figure);
    cairo_set_source_rgb(canvas->cr, 1, 1, 1);
    cairo_paint(canvas->cr);
    for (size_t row = 0; row * g.columns < figure->panel_count; row++)
        draw_row(canvas, figure->panels + row * g.columns,
                 TP_MIN(g.columns, figure->panel_count - row * g.columns), g,
                 (double)row * g.height_pt);
}
