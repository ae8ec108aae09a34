#include "report/align_report.h"

#include <inttypes.h>
#include <string.h>

#include "core/checksum.h"

static void add_frame(tp_report *report, const tp_alignment *a, const tp_survey_record *record)
{
    static const char *const DATUMS[] = {
        [TP_DATUM_FIXED] = "set by the scans that keep their poses",
        [TP_DATUM_ROUGH] = "that of the rough poses, and no better known than they are",
        [TP_DATUM_CONTROL] = "that of the control points"};
    size_t first = 0;
    while (!a->scans[first].ok)
        first++;
    const char *frame = a->datum != TP_DATUM_FIRST_SCAN
                            ? DATUMS[a->datum]
                            : tp_arena_printf(&report->texts, "that of scan %zu, %s", first + 1,
                                              record->set->scans[first].name);
    tp_report_paragraph(
        report, "Coordinate system: %s. The world's frame is %s. All lengths here are metric.%s",
        record->world.crs ? tp_system_name(&record->world).text : "none is named",
        frame ? frame : "", record->known->level ? " The scans are held level." : "");
}

static void add_summary(tp_report *report, const tp_alignment *a, const tp_survey_record *record)
{
    double largest_m = 0;
    size_t checked = 0;
    for (size_t i = 0; i < a->scan_count; i++)
        if (a->scans[i].ok)
            largest_m = fmax(largest_m, a->scans[i].uncertainty_m), checked += a->scans[i].checked;
    const tp_link_summary links = tp_summarise_links(a);
    tp_report_headline(report, "scans placed", "%zu of %zu", a->placed, a->scan_count);
    tp_report_headline(report, "links between them", "%zu", links.kept);
    tp_report_headline(report, "loops", "%zu", links.loops);
    tp_report_headline(report, "links on no loop", "%zu", links.unchecked);
    tp_report_headline(report, "links removed", "%zu", links.removed);
    if (links.loops)
        tp_report_headline(report, "largest residual", "%.1f mm", 1000 * links.largest_residual_m);
    if (a->placed) {
        tp_report_headline(report, "largest uncertainty", "%.1f mm", 1000 * largest_m);
        tp_report_headline(report, "stations checked", "%zu of %zu", checked, a->placed);
        add_frame(report, a, record);
    }
    tp_report_paragraph(report, "Of %zu possible pairs, %zu were registered, by the %s method.",
                        a->scan_count * (a->scan_count - 1) / 2, a->pairs_tried, a->method);
    if (a->placed < a->scan_count)
        tp_report_paragraph(report, "%zu rejected: the table of scans says which, and why.",
                            a->scan_count - a->placed);
    if (a->findings.size)
        tp_report_heading(report, "Warnings");
    for (const char *line = a->findings.data; line && *line; line += strcspn(line, "\n") + 1)
        tp_report_paragraph(report, "%.*s.", (int)strcspn(line, "\n"), line);
}

static void add_scans(tp_report *report, const tp_alignment *a, const tp_dataset *set)
{
    tp_table table = {.columns = (const char *const[]){"Number", "Scan", "Status", "Group", "Links",
                                                       "x (m)", "y (m)", "z (m)", "Reason", NULL}};
    for (size_t i = 0; i < a->scan_count; i++) {
        const tp_aligned_scan *scan = &a->scans[i];
        const tp_vec3d station = tp_pose_apply(&scan->T_group_scan, scan->station);
        tp_table_number(&table, (double)(i + 1), 0);
        tp_table_text(&table, "%s", set->scans[i].name);
        tp_table_text(&table, "%s", scan->ok ? "ok" : "rejected");
        tp_table_number(&table, (double)scan->group, 0);
        tp_table_number(&table, (double)scan->link_count, 0);
        for (size_t axis = 0; axis < 3; axis++)
            tp_table_number(&table, scan->ok ? tp_axisd(station, axis) : NAN,
                            scan->station_is_origin ? 3 : 1);
        tp_table_text(&table, "%s", scan->ok ? "" : scan->reason);
    }
    tp_report_heading(report, "Scans");
    tp_report_table(report, TP_ALIGN_SCAN_TABLE, &table,
                    "In the order given, with the origin of each scan, or to a decimetre about "
                    "where its scanner stood if that was elsewhere. The poses are in poses.txt.");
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
        tp_table_text(&table, "%s", tp_link_origin_names[link->origin]);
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

/* A pipe has no checksum, because it cannot be read again. */
static void add_checksum(tp_report *report, tp_table *table, const char *path)
{
    tp_checksum checksum = {0};
    for (size_t i = 0; i < table->count; i += tp_table_width(table))
        if (table->cells[i].text && strcmp(table->cells[i].text, path) == 0)
            return;
    if (tp_is_file(path) && tp_report_try(report, TP_OK))
        tp_report_try(report, tp_checksum_file(&checksum, path, report->ctx));
    tp_table_text(table, "%s", path);
    tp_table_text(table, "%" PRIu64, checksum.bytes);
    tp_table_text(table, "%s", checksum.sha256);
}

static void add_record(tp_report *report, const tp_survey_record *record)
{
    tp_table table = {.columns = (const char *const[]){"File", "Bytes", "SHA-256", NULL}};
    for (size_t i = 0; i < record->set->count; i++)
        add_checksum(report, &table, tp_cloud_file(record->set->scans[i].path).text);
    for (const char *const *path = record->other_inputs; *path; path++)
        add_checksum(report, &table, *path);
    tp_report_heading(report, "Record");
    tp_report_table(report, TP_ALIGN_INPUT_TABLE, &table, "The files that this result rests on.");
    tp_table_free(&table);
    tp_report_paragraph(report, "It was made by trigpoint %s, with this command.", TP_VERSION);
    tp_report_preformatted(report, record->command);
    tp_report_put_markup(
        report, "<p style=\"margin-top: 3rem; max-width: none\">Name ______________________ &emsp; "
                "Date ______________ &emsp; Signature ______________________</p>\n");
}

tp_status tp_report_alignment(const char *folder, const tp_alignment *alignment,
                              const tp_survey_record *record, tp_context *ctx)
{
    tp_report report;
    tp_report_open(&report, folder, "An aligned campaign", ctx);
    add_summary(&report, alignment, record);
    tp_report_campaign_view(&report, alignment, record->set);
    tp_report_campaign_maps(&report, alignment, record->known);
    add_scans(&report, alignment, record->set);
    tp_report_accuracy(&report, alignment, record);
    add_links(&report, alignment);
    tp_report_wall_sections(&report, alignment);
    add_record(&report, record);
    return tp_report_close(&report, TP_OK);
}
