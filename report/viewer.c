/* The markup and the points of the 3D view. viewer.js draws them. */
#include "core/embedded.h"
#include "core/statistics.h"
#include "report/html.h"
#include "report/plot/draw.h"

enum { MOST_POINTS = 400000, FEWEST_OF_A_CLOUD = 500 }; /* a point takes 8 bytes of the page */

static const char STYLE[] =
    "<style>\n"
    ".view canvas { display: block; width: 100%; height: 34rem; border: 1px solid #d8dee5;\n"
    "  border-radius: 6px; touch-action: none; cursor: grab }\n"
    ".view .controls, .view .layers { display: flex; flex-wrap: wrap; gap: .3rem 1.2rem;\n"
    "  align-items: center; font-size: .85rem; margin-top: .5rem }\n"
    ".view .layers { max-height: 9rem; overflow: auto }\n"
    ".view input { vertical-align: middle }\n"
    "@media print { .view { display: none } }\n"
    "</style>\n";

static const char CONTROLS[] =
    "<div class=\"controls\"><label>Slice <select name=\"axis\"><option value=\"\">none</option>"
    "<option value=\"2\">level</option><option value=\"0\">across x</option>"
    "<option value=\"1\">across y</option></select></label>\n"
    "<label>Place <input name=\"place\" type=\"range\" min=\"0\" max=\"1\" step=\"any\" "
    "value=\"0.5\"></label>\n"
    "<label>Thickness <input name=\"thickness\" type=\"range\" min=\"-3\" max=\"0\" step=\"any\" "
    "value=\"-1.5\"></label>\n"
    "<output></output><button name=\"top\">From above</button><button name=\"all\">All or "
    "none</button></div>\n";

/* Each coordinate is two bytes, low first: a share of the cloud's box. The box leaves out strays,
 * which would make the steps coarse. `values` has room for the samples. */
static void put_points(tp_report *report, const tp_plot_cloud *layer, size_t samples,
                       double *values, uint8_t *bytes)
{
    double low[3], size[3];
    for (size_t axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < samples; i++)
            values[i] = tp_axisd(tp_plot_cloud_sample(layer, i, samples), axis);
        tp_sort_numbers(values, samples);
        const double least = values[0], most = values[samples - 1];
        const double from = tp_quantile(values, samples, 0.01),
                     to = tp_quantile(values, samples, 0.99);
        low[axis] = fmax(least, 2 * from - to);
        size[axis] = fmax(fmin(most, 2 * to - from) - low[axis], 1e-3);
    }
    size_t count = 0;
    for (size_t i = 0; i < samples; i++) {
        const tp_vec3d point = tp_plot_cloud_sample(layer, i, samples);
        bool inside = true;
        for (size_t axis = 0; inside && axis < 3; axis++) {
            const double step =
                round(UINT16_MAX * (tp_axisd(point, axis) - low[axis]) / size[axis]);
            inside = step >= 0 && step <= UINT16_MAX;
            const unsigned whole = inside ? (unsigned)step : 0;
            bytes[count + 2 * axis] = (uint8_t)(whole & 255),
                              bytes[count + 2 * axis + 1] = (uint8_t)(whole >> 8);
        }
        count += inside ? 6 : 0;
    }
    tp_report_put_markup(report, " data-box=\"%.4f %.4f %.4f %.4f %.4f %.4f\" data-points=\"",
                         low[0], low[1], low[2], size[0], size[1], size[2]);
    tp_report_put_base64(report, bytes, count);
    tp_report_put_markup(report, "\"");
}

void tp_report_view(tp_report *report, const tp_plot_cloud *clouds, size_t count,
                    const char *caption)
{
    const size_t most = TP_MAX(MOST_POINTS / TP_MAX(count, 1), FEWEST_OF_A_CLOUD);
    double *values = TP_NEW(&report->texts, double, most);
    uint8_t *bytes = TP_NEW(&report->texts, uint8_t, 6 * most);
    if (!tp_report_try(report, TP_OK) || count == 0)
        return;
    tp_report_put_markup(
        report,
        "%s<figure class=\"view\"><canvas tabindex=\"0\"></canvas>\n%s<div class=\"layers\">\n",
        STYLE, CONTROLS);
    for (size_t k = 0; k < count; k++) {
        if (clouds[k].cloud->count == 0)
            continue;
        const tp_colour c = tp_style_colour(k);
        tp_report_put_markup(
            report, "<label><input type=\"checkbox\" checked style=\"accent-color: #%02x%02x%02x\"",
            (unsigned)lround(255 * c.red), (unsigned)lround(255 * c.green),
            (unsigned)lround(255 * c.blue));
        put_points(report, &clouds[k], TP_MIN(clouds[k].cloud->count, most), values, bytes);
        tp_report_put_markup(report, "> ");
        tp_report_put_text(report, clouds[k].label);
        tp_report_put_markup(report, "</label>\n");
    }
    tp_report_put_markup(report, "</div>\n<figcaption>");
    tp_report_put_text(report, caption);
    tp_report_put_markup(report,
                         " Drag to orbit, drag with Shift to pan, and scroll to "
                         "zoom.</figcaption></figure>\n<script>\n%s</script>\n",
                         (const char *)tp_embedded_find("report/viewer.js")->bytes);
}
