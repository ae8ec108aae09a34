#include "report/pair_figure.h"

#include <stdio.h>

#include "report/html.h"

typedef struct {
    char labels[2][128];
    tp_plot_cloud shown[2];
    tp_panel panels[2];
    tp_figure figure;
} picture;

static void compose(picture *p, const tp_registered_pair *pair)
{
    for (size_t side = 0; side < 2; side++)
        snprintf(p->labels[side], sizeof p->labels[side], "%s: %s", side ? "target" : "source",
                 pair->names[side]);
    p->shown[0] = (tp_plot_cloud){p->labels[1], &pair->clouds[1], NULL};
    p->shown[1] = (tp_plot_cloud){p->labels[0], &pair->clouds[0], &pair->result->T_target_source};
    p->panels[0] =
        (tp_panel){pair->result->ok ? "From above" : "From above: REJECTED, the best guess",
                   .clouds = p->shown, .cloud_count = 2, .view = TP_VIEW_XY};
    p->panels[1] =
        (tp_panel){"From the side", .clouds = p->shown, .cloud_count = 2, .view = TP_VIEW_XZ};
    p->figure = (tp_figure){p->panels, 2, 2, 130, 110};
}

tp_status tp_plot_registration(const char *path, const tp_registered_pair *pair, tp_context *ctx)
{
    picture p;
    compose(&p, pair);
    return tp_figure_save(path, &p.figure, ctx);
}

static void add_pose(tp_report *report, const tp_registered_pair *pair)
{
    tp_table table = {.columns = (const char *const[]){"x", "y", "z", "Shift (m)", NULL}};
    double rows[12];
    tp_pose_to_rows(rows, &pair->T_as_given);
    for (size_t i = 0; i < TP_COUNT(rows); i++)
        tp_table_number(&table, rows[i], i % 4 == 3 ? 4 : 9);
    tp_report_table(report, "pose", &table, "The top three rows of T_target_source.");
    tp_table_free(&table);
}

tp_status tp_report_registration(tp_path *path, const char *folder, const tp_registered_pair *pair,
                                 tp_context *ctx)
{
    const tp_registration *r = pair->result;
    tp_report report;
    picture p;
    compose(&p, pair);
    tp_report_open(&report, folder, "A registered pair", ctx);
    tp_report_headline(&report, "verdict", "%s", r->ok ? "ok" : "rejected");
    tp_report_headline(&report, "confidence", "%.3f", r->verdict.confidence);
    if (r->ok) {
        tp_report_headline(&report, "uncertainty", "%.1f mm", 1000 * r->uncertainty_m);
        tp_report_headline(&report, "overlap", "%.0f %%", 100 * r->features.overlap);
    } else {
        tp_report_paragraph(&report, "Rejected: %s. What follows is only the best guess.",
                            r->verdict.reason);
    }
    if (pair->scale != 1)
        tp_report_paragraph(&report, "The source is scaled by %.6g.", pair->scale);
    tp_report_view(&report, p.shown, 2, "Both scans in the target's frame, thinned.");
    tp_report_figure(&report, "pair", &p.figure,
                     "A wall that both scans saw should be one thin line.");
    add_pose(&report, pair);
    const tp_status status = tp_report_close(&report, TP_OK);
    *path = report.path;
    return status;
}
