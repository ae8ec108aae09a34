#include "report/align_report.h"

static void add_summary(tp_report *report, const tp_alignment *a, const tp_scan_source *scans)
{
    const tp_link_summary links = tp_summarise_links(a);
    tp_report_headline(report, "scans placed", "%zu of %zu", a->placed, a->scan_count);
    tp_report_headline(report, "links between them", "%zu", links.kept);
    tp_report_headline(report, "loops", "%zu", links.loops);
    tp_report_headline(report, "links on no loop", "%zu", links.unchecked);
    tp_report_headline(report, "links removed", "%zu", links.removed);
    if (links.loops)
        tp_report_headline(report, "largest residual", "%.1f mm", 1000 * links.largest_residual_m);
    size_t first = 0;
    while (first < a->scan_count && !a->scans[first].ok)
        first++;
    if (first < a->scan_count)
        tp_report_paragraph(report,
                            "The world is the frame of scan %zu, %s. Of %zu possible pairs, %zu "
                            "were registered, by the %s method.",
                            first + 1, scans->name(scans->user, first),
                            a->scan_count * (a->scan_count - 1) / 2, a->pairs_tried, a->method);
    if (a->placed < a->scan_count)
        tp_report_paragraph(report, "%zu rejected: the table of scans says which, and why.",
                            a->scan_count - a->placed);
}

static void add_scans(tp_report *report, const tp_alignment *a, const tp_scan_source *scans)
{
    tp_table table = {.columns = (const char *const[]){"Number", "Scan", "Status", "Group", "Links",
                                                       "x (m)", "y (m)", "z (m)", "Reason", NULL}};
    for (size_t i = 0; i < a->scan_count; i++) {
        const tp_aligned_scan *scan = &a->scans[i];
        const tp_vec3d station = tp_pose_apply(&scan->T_group_scan, scan->station);
        tp_table_number(&table, (double)(i + 1), 0);
        tp_table_text(&table, "%s", scans->name(scans->user, i));
        tp_table_text(&table, "%s", scan->ok ? "ok" : "rejected");
        tp_table_number(&table, (double)scan->group, 0);
        tp_table_number(&table, (double)scan->link_count, 0);
        for (size_t axis = 0; axis < 3; axis++)
            tp_table_number(&table, scan->ok ? tp_axisd(station, axis) : NAN, 1);
        tp_table_text(&table, "%s", scan->ok ? "" : scan->reason);
    }
    tp_report_heading(report, "Scans");
    tp_report_table(
        report, TP_ALIGN_SCAN_TABLE, &table,
        "In the order given, with about where each scanner stood. The poses are in poses.txt.");
    tp_table_free(&table);
}

static void add_links(tp_report *report, const tp_alignment *a)
{
    tp_table table = {.columns = (const char *const[]){
                          "Source", "Target", "Status", "Found by", "On a loop", "Confidence",
                          "Support", "Overlap", "RMSE (m)", "Residual (m)", NULL}};
    for (size_t k = 0; k < a->link_count; k++) {
        const tp_scan_link *link = &a->links[k];
        tp_table_number(&table, (double)(link->source + 1), 0);
        tp_table_number(&table, (double)(link->target + 1), 0);
        tp_table_text(&table, "%s", tp_link_state_names[link->state]);
        tp_table_text(&table, "%s", link->guided ? "other links" : "a search");
        tp_table_text(&table, "%s", link->on_loop ? "yes" : "no");
        tp_table_number(&table, link->confidence, 3);
        tp_table_number(&table, (double)link->support, 0);
        tp_table_number(&table, link->overlap, 2);
        tp_table_number(&table, link->rmse_m, 3);
        tp_table_number(&table, link->residual_m, 4);
    }
    tp_report_heading(report, "Links");
    tp_report_table(report, TP_ALIGN_LINK_TABLE, &table,
                    "Pairs that passed the verdict. The RMSE is between their thinned surfaces. "
                    "The residual is how far the final poses move those surfaces from where the "
                    "pair alone put them; it is zero, and "
                    "proves nothing, for a link on no loop.");
    tp_table_free(&table);
}

tp_status tp_report_alignment(const char *folder, const tp_alignment *alignment,
                              const tp_scan_source *scans, tp_context *ctx)
{
    tp_report report;
    tp_report_open(&report, folder, "An aligned campaign", ctx);
    add_summary(&report, alignment, scans);
    tp_report_campaign_maps(&report, alignment);
    add_scans(&report, alignment, scans);
    add_links(&report, alignment);
    return tp_report_close(&report, TP_OK);
}
