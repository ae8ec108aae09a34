/* A grid of values as shades, and the bar that explains them. */
#include "core/statistics.h"
#include "report/plot/draw.h"

enum { RANGE_SAMPLES = 4000, BAR_STEPS = 128 };
static const double bar_gap_pt = 7, bar_width_pt = 7, stray_share = 0.01;

/* From dark blue through green to yellow, rising evenly in lightness. */
static const tp_colour colours[] = {{0.20, 0.04, 0.33},
                                    {0.22, 0.32, 0.55},
                                    {0.13, 0.56, 0.55},
                                    {0.38, 0.79, 0.38},
                                    {0.99, 0.91, 0.15}};

bool tp_has_image(const tp_panel *panel)
{
    const tp_plot_image *image = &panel->image;
    return image->values && image->rows && image->columns && image->left < image->right &&
           image->bottom < image->top && isfinite(image->right - image->left) &&
           isfinite(image->top - image->bottom);
}

static uint32_t pixel_of(double share, bool grey)
{
    share = fmin(fmax(share, 0), 1);
    size_t last = TP_COUNT(colours) - 1, i = TP_MIN((size_t)(share * (double)last), last - 1);
    double part = share * (double)last - (double)i, light = 0.9 - 0.75 * share;
    tp_colour a = colours[i], b = colours[i + 1];
    tp_colour c =
        grey ? (tp_colour){light, light, light}
             : (tp_colour){a.red + part * (b.red - a.red), a.green + part * (b.green - a.green),
                           a.blue + part * (b.blue - a.blue)};
    return 0xffU << 24 | (uint32_t)(255 * c.red) << 16 | (uint32_t)(255 * c.green) << 8 |
           (uint32_t)(255 * c.blue);
}

static tp_plot_scale fit_shades(const tp_plot_image *image)
{
    double samples[RANGE_SAMPLES];
    size_t cells = image->rows * image->columns, finite = 0, kept = 0;
    for (size_t i = 0; i < cells; i++)
        finite += isfinite(image->values[i]) != 0;
    size_t stride = finite / RANGE_SAMPLES + 1;
    for (size_t i = 0, seen = 0; i < cells; i++)
        if (isfinite(image->values[i]) && seen++ % stride == 0)
            samples[kept++] = image->values[i];
    tp_extent bulk = TP_NO_EXTENT;
    if (kept)
        bulk = (tp_extent){tp_quantile(samples, kept, stray_share),
                           tp_quantile(samples, kept, 1 - stray_share)};
    tp_plot_axis axis = {.min = image->shades.min, .max = image->shades.max};
    if (!(axis.min < axis.max))
        axis.min = bulk.min, axis.max = bulk.max;
    return tp_scale_fit(&axis, bulk);
}

/* Fills `box` with the image's cells. */
static void paint(tp_canvas *canvas, const tp_plot_image *image, const tp_plot_scale *shades,
                  tp_plot_box box)
{
    size_t rows = image->rows, columns = image->columns;
    cairo_surface_t *surface =
        cairo_image_surface_create(CAIRO_FORMAT_ARGB32, (int)columns, (int)rows);
    uint32_t *pixels = (uint32_t *)cairo_image_surface_get_data(surface);
    canvas->failed |= !pixels;
    for (size_t i = 0; pixels && i < rows * columns; i++)
        if (isfinite(image->values[i]))
            pixels[(rows - 1 - i / columns) * columns + i % columns] = pixel_of(
                (image->values[i] - shades->min) / (shades->max - shades->min), image->grey);
    if (pixels && box.left < box.right && box.top < box.bottom) {
        cairo_t *cr = canvas->cr;
        cairo_surface_mark_dirty(surface);
        cairo_save(cr);
        cairo_translate(cr, box.left, box.top);
        cairo_scale(cr, (box.right - box.left) / (double)columns,
                    (box.bottom - box.top) / (double)rows);
        cairo_set_source_surface(cr, surface, 0, 0);
        cairo_pattern_set_filter(cairo_get_source(cr), CAIRO_FILTER_NEAREST);
        cairo_paint(cr);
        cairo_restore(cr);
    }
    cairo_surface_destroy(surface);
}

static void draw_bar(tp_canvas *canvas, const tp_plot_image *image, const tp_plot_scale *shades,
                     double left)
{
    float steps[BAR_STEPS];
    for (size_t i = 0; i < BAR_STEPS; i++)
        steps[i] =
            (float)(shades->min + (shades->max - shades->min) * ((double)i + 0.5) / BAR_STEPS);
    tp_plot_box box = {left, shades->to_pt, left + bar_width_pt, shades->from_pt};
    paint(canvas, &(tp_plot_image){steps, BAR_STEPS, 1, .grey = image->grey}, shades, box);
    tp_ticks ticks;
    tp_scale_ticks(&ticks, shades, 16);
    for (size_t i = 0; i < ticks.count; i++)
        tp_draw_text(canvas, ticks.ticks[i].label, box.right + 2.5,
                     tp_scale_place(shades, ticks.ticks[i].value),
                     (tp_lettering){TP_TICK_PT, .limit_pt = 24});
    tp_draw_text(
        canvas, image->shades.label, left + TP_SHADE_BAR_PT - 5, (box.top + box.bottom) / 2,
        (tp_lettering){TP_LABEL_PT, 0.5, .limit_pt = box.bottom - box.top + 24, .upward = true});
}

void tp_draw_image(tp_canvas *canvas, const tp_plot_image *image, const tp_plot_scale *x,
                   const tp_plot_scale *y)
{
    cairo_t *cr = canvas->cr;
    tp_plot_scale shades = fit_shades(image);
    shades.from_pt = y->from_pt;
    shades.to_pt = y->to_pt;
    cairo_save(cr);
    cairo_rectangle(cr, x->from_pt, y->to_pt, x->to_pt - x->from_pt, y->from_pt - y->to_pt);
    cairo_clip(cr);
    paint(canvas, image, &shades,
          (tp_plot_box){tp_scale_place(x, image->left), tp_scale_place(y, image->top),
                        tp_scale_place(x, image->right), tp_scale_place(y, image->bottom)});
    cairo_restore(cr);
    draw_bar(canvas, image, &shades, x->to_pt + bar_gap_pt);
}
