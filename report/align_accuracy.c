/* What a survey's report says of its accuracy: by station, at the control, and round the loops. */
#include "geometry/adjustment/uncertainty.h"
#include "report/align_report.h"

static void add_advice(tp_report *report, const tp_advice *advice)
{
    if (advice->steps == 0) {
        tp_report_paragraph(report,
                            "No one further link would lower the stations' uncertainty by much.");
        return;
    }
    tp_report_paragraph(
        report,
        "The further link that would help most is between scans %zu and %zu, which are %.0f m "
        "apart%s. "
        "It would lower the stations' root mean square uncertainty from about %.0f to %.0f mm.",
        advice->scans[0] + 1, advice->scans[1] + 1, advice->distance_m,
        advice->steps > 1 ? tp_arena_printf(&report->texts, ", by way of about %zu new station%s",
                                            advice->steps - 1, advice->steps > 2 ? "s" : "")
                          : "",
        1000 * advice->before_m, 1000 * advice->after_m);
}

static void add_stations(tp_report *report, const tp_alignment *a, const tp_dataset *set)
{
    const double NORMAL_95 = 1.96;
    tp_table table = {.columns = (const char *const[]){"Number", "Scan", "Uncertainty (mm)",
                                                       "Major axis (mm)", "Minor axis (mm)",
                                                       "Axis from x (°)", "Height (mm)",
                                                       "Heading (°)", "Checked", NULL}};
    for (size_t i = 0; i < a->scan_count; i++) {
        const tp_aligned_scan *scan = &a->scans[i];
        if (!scan->ok)
            continue;
        const tp_error_ellipse ellipse = tp_ellipse_95(&scan->covariance);
        tp_table_number(&table, (double)(i + 1), 0);
        tp_table_text(&table, "%s", tp_path_name(set->scans[i].name));
        tp_table_number(&table, 1000 * scan->uncertainty_m, 1);
        tp_table_number(&table, 1000 * ellipse.major_m, 1);
        tp_table_number(&table, 1000 * ellipse.minor_m, 1);
        tp_table_number(&table, ellipse.radians * TP_DEGREES, 0);
        tp_table_number(&table, 1000 * NORMAL_95 * sqrt(scan->covariance.at[5][5]), 1);
        tp_table_number(&table, NORMAL_95 * sqrt(scan->covariance.at[2][2]) * TP_DEGREES, 3);
        tp_table_text(&table, "%s", scan->checked ? "yes" : "no");
    }
    tp_report_heading(report, "Accuracy");
    tp_report_table(report, TP_ALIGN_ACCURACY_TABLE, &table,
                    "Each holds 95 times in 100, in the world's frame. The axes are the half axes "
                    "of the error ellipse in plan. "
                    "A station is checked if a loop, a rough pose or control confirms its place.");
    tp_table_free(&table);
    add_advice(report, &a->advice);
}

static void add_points(tp_report *report, const tp_alignment *a, const tp_known *known)
{
    tp_table table = {.columns = (const char *const[]){
                          "Point", "Scan", "Role", "Status", "East (mm)", "North (mm)",
                          "Height (mm)", "Residual (mm)", "Sigma (mm)", "Standardised", NULL}};
    for (size_t k = 0; k < known->control_count; k++) {
        const tp_control_point *point = &known->control[k];
        const tp_point_fit *fit = &a->points[k];
        tp_table_text(&table, "%s", point->name);
        tp_table_number(&table, (double)(point->scan + 1), 0);
        tp_table_text(&table, "%s", point->is_check ? "check" : "control");
        tp_table_text(&table, "%s", tp_point_state_names[fit->state]);
        for (size_t axis = 0; axis < 3; axis++)
            tp_table_number(&table, 1000 * tp_axisd(fit->residual, axis), 1);
        tp_table_number(&table, 1000 * tp_lengthd(fit->residual), 1);
        tp_table_number(&table, 1000 * point->sigma_m, 1);
        tp_table_number(&table, fit->sigmas, 1);
    }
    tp_report_heading(report, "Control and check points");
    tp_report_table(report, TP_ALIGN_POINT_TABLE, &table,
                    "Where the scan puts each point, less where it was surveyed. Check points and "
                    "blunders had no part in the adjustment. "
                    "A standardised residual above 4 fails.");
    tp_table_free(&table);
}

static void add_loops(tp_report *report, const tp_alignment *a)
{
    tp_table table = {.columns = (const char *const[]){"Source", "Target", "Links", "Length (m)",
                                                       "Misclosure (mm)", "Misclosure (°)",
                                                       "Parts per million", NULL}};
    for (const tp_loop *loop = a->loops; loop < a->loops + a->loop_count; loop++) {
        tp_table_number(&table, (double)(a->links[loop->link].source + 1), 0);
        tp_table_number(&table, (double)(a->links[loop->link].target + 1), 0);
        tp_table_number(&table, (double)loop->link_count, 0);
        tp_table_number(&table, loop->length_m, 1);
        tp_table_number(&table, 1000 * loop->misclosure_m, 1);
        tp_table_number(&table, loop->misclosure_radians * TP_DEGREES, 4);
        tp_table_number(&table,
                        loop->length_m > 0 ? 1e6 * loop->misclosure_m / loop->length_m : NAN, 0);
    }
    tp_report_heading(report, "Loops");
    tp_report_table(report, TP_ALIGN_LOOP_TABLE, &table,
                    "Each link outside the tree of the strongest links closes one loop. The "
                    "misclosure is at its source's scanner, before the adjustment.");
    tp_table_free(&table);
}

void tp_report_accuracy(tp_report *report, const tp_alignment *a, const tp_survey_record *record)
{
    if (a->placed)
        add_stations(report, a, record->set);
    if (record->known->control_count)
        add_points(report, a, record->known);
    if (a->loop_count)
        add_loops(report, a);
}
