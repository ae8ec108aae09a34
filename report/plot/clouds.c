/* Point clouds as one raster, so that neither time nor an SVG's size grows much with the points.
 *
 * A cell is darker the more points fall in it, which makes walls stand out from above. Where
 * clouds share a cell it goes to one of them by lot, so both colours show wherever they overlap,
 * however unlike their densities are. */
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/random.h"
#include "core/statistics.h"
#include "report/plot/draw.h"

enum { EXTENT_SAMPLES = 4000, MOST_POINTS = 500000 };
static const double cell_pt = 0.48; /* two pixels of the PNG */

typedef struct {
    size_t width, height;
    uint32_t *counts; /* of the cloud being drawn */
    float *claims;    /* the best lot so far */
    uint32_t *pixels; /* cairo's premultiplied ARGB */
} raster;

tp_vec3d tp_plot_cloud_sample(const tp_plot_cloud *layer, size_t i, size_t samples)
{
    const size_t count = layer->cloud->count, first = i * count / samples;
    const tp_vec3d point =
        tp_cloud_point(layer->cloud, first + tp_mix(i) % ((i + 1) * count / samples - first));
    return layer->pose ? tp_pose_apply(layer->pose, point) : point;
}

static void project(double *x, double *y, const tp_panel *panel, const tp_plot_cloud *layer,
                    size_t i, size_t samples)
{
    const tp_vec3d point = tp_plot_cloud_sample(layer, i, samples);
    *x = panel->view == TP_VIEW_YZ ? point.y : point.x;
    *y = panel->view == TP_VIEW_XY ? point.y : point.z;
}

/* All the values, short of those far beyond the bulk. */
static void add_bulk(tp_extent *extent, double *values, size_t count)
{
    double low = tp_quantile(values, count, 0.01), high = tp_quantile(values, count, 0.99);
    double reach = 0.1 * (high - low);
    for (size_t i = 0; i < count; i++)
        if (count < 200 || (values[i] >= low - reach && values[i] <= high + reach))
            tp_extent_add(extent, values[i]);
}

void tp_clouds_extent(tp_extent *x, tp_extent *y, const tp_panel *panel)
{
    for (size_t c = 0; c < panel->cloud_count; c++) {
        const tp_plot_cloud *layer = &panel->clouds[c];
        double xs[EXTENT_SAMPLES], ys[EXTENT_SAMPLES];
        size_t samples = layer->cloud ? TP_MIN(layer->cloud->count, EXTENT_SAMPLES) : 0, kept = 0;
        for (size_t i = 0; i < samples; i++) {
            project(&xs[kept], &ys[kept], panel, layer, i, samples);
            kept += tp_is_plottable(xs[kept], false) && tp_is_plottable(ys[kept], false);
        }
        add_bulk(x, xs, kept);
        add_bulk(y, ys, kept);
    }
}

static void count_points(raster *r, const tp_panel *panel, const tp_plot_cloud *layer,
                         const tp_plot_scale *x, const tp_plot_scale *y)
{
    size_t samples = layer->cloud ? TP_MIN(layer->cloud->count, MOST_POINTS) : 0;
    size_t dot = samples < 300 ? 4 : samples < 3000 ? 2 : 1; /* cells across */
    memset(r->counts, 0, r->width * r->height * sizeof *r->counts);
    for (size_t i = 0; i < samples; i++) {
        double across, down;
        project(&across, &down, panel, layer, i, samples);
        across = (tp_scale_place(x, across) - x->from_pt) / cell_pt - (double)(dot - 1) / 2;
        down = (tp_scale_place(y, down) - y->to_pt) / cell_pt - (double)(dot - 1) / 2;
        if (across < 0 || down < 0)
            continue;
        size_t left = (size_t)across, top = (size_t)down;
        for (size_t row = top; row < TP_MIN(top + dot, r->height); row++)
            for (size_t column = left; column < TP_MIN(left + dot, r->width); column++)
                r->counts[row * r->width + column]++;
    }
}

static uint32_t premultiplied(tp_colour colour, double alpha)
{
    double top = 255 * alpha;
    return (uint32_t)top << 24 | (uint32_t)(top * colour.red) << 16 |
           (uint32_t)(top * colour.green) << 8 | (uint32_t)(top * colour.blue);
}

static void claim_cells(raster *r, size_t style)
{
    size_t cells = r->width * r->height;
    double occupied = 0, log_sum = 0;
    for (size_t i = 0; i < cells; i++) {
        occupied += r->counts[i] > 0;
        log_sum += r->counts[i] > 1 ? log(r->counts[i]) : 0;
    }
    double typical = exp(log_sum / fmax(occupied, 1));
    double palest = occupied < 0.03 * (double)cells ? 0.7 : 0.35;
    tp_random random = tp_random_seeded(style);
    for (size_t i = 0; i < cells; i++) {
        if (!r->counts[i])
            continue;
        /* Four shades are enough, and compress well. */
        double shade = round(fmin(fmax(1.3 * log2(r->counts[i] / typical), 0), 3)) / 3;
        double alpha = palest + (1 - palest) * shade;
        float claim = (float)pow(tp_random_uniform(&random, 1e-3, 1), 1 / (1 + 3 * shade));
        if (claim > r->claims[i]) {
            r->claims[i] = claim;
            r->pixels[i] = premultiplied(tp_style_colour(style), alpha);
        }
    }
}

static void paint(cairo_t *cr, cairo_surface_t *image, double left, double top)
{
    cairo_save(cr);
    cairo_translate(cr, left, top);
    cairo_scale(cr, cell_pt, cell_pt);
    cairo_set_source_surface(cr, image, 0, 0);
    cairo_pattern_set_filter(cairo_get_source(cr), CAIRO_FILTER_NEAREST);
    cairo_paint(cr);
    cairo_restore(cr);
}

void tp_draw_clouds(tp_canvas *canvas, const tp_panel *panel, const tp_plot_scale *x,
                    const tp_plot_scale *y)
{
    raster r = {.width = (size_t)((x->to_pt - x->from_pt) / cell_pt),
                .height = (size_t)((y->from_pt - y->to_pt) / cell_pt)};
    cairo_surface_t *image =
        cairo_image_surface_create(CAIRO_FORMAT_ARGB32, (int)r.width, (int)r.height);
    r.pixels = (uint32_t *)cairo_image_surface_get_data(image);
    r.counts = tp_alloc(r.width * r.height, sizeof *r.counts);
    r.claims = tp_alloc_zeroed(r.width * r.height, sizeof *r.claims);
    if (r.pixels && r.counts && r.claims) {
        for (size_t c = 0; c < panel->cloud_count; c++) {
            count_points(&r, panel, &panel->clouds[c], x, y);
            claim_cells(&r, c);
        }
        cairo_surface_mark_dirty(image);
        paint(canvas->cr, image, x->from_pt, y->to_pt);
    } else {
        canvas->failed = true;
    }
    cairo_surface_destroy(image);
    free(r.counts);
    free(r.claims);
}
