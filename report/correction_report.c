#include "report/correction_report.h"

static const double WIDE_MM = 150, LOW_MM = 62;

/* A value for each moment, and a NaN between two recordings so that lines break there. */
typedef enum { DISTANCE, EAST, NORTH, SHIFT_X, TURN_X = SHIFT_X + 3, TRACKS = TURN_X + 3 } track;

typedef struct {
    double *values[TRACKS];
    size_t count;
} tracks;

enum { MOST_SAMPLES = 4000 };

static bool trace(tracks *t, tp_report *report, const tp_correction *c)
{
    const tp_survey_route *route = &c->route;
    for (size_t k = 0; k < TRACKS; k++)
        t->values[k] = TP_NEW(&report->texts, double, MOST_SAMPLES + 3 * route->recording_count);
    if (!tp_report_try(report, TP_OK))
        return false;
    t->count = 0;
    for (size_t i = 0; i < route->count; i++) {
        const tp_moment *m = &route->moments[i];
        bool first = i == 0 || m[-1].recording != m->recording;
        bool last = i + 1 == route->count || m[1].recording != m->recording;
        if (!first && !last && i % (route->count / MOST_SAMPLES + 1))
            continue;
        tp_nudge n = tp_curve_at(&c->curve, m->progress_m);
        n.shift = tp_subd(n.shift, tp_jump_offset(&c->jumps, tp_moment_time(m)));
        tp_vec3d at = tp_subd(m->position, route->moments->position),
                 turn = tp_scaled(n.turn, TP_DEGREES);
        const double row[TRACKS] = {m->distance_m, at.x,   at.y,   n.shift.x, n.shift.y,
                                    n.shift.z,     turn.x, turn.y, turn.z};
        for (size_t k = 0; k < TRACKS; k++) {
            t->values[k][t->count] = row[k];
            if (last)
                t->values[k][t->count + 1] = NAN;
        }
        t->count += 1U + last;
    }
    return true;
}

static void add_headlines(tp_report *report, const tp_correction *c)
{
    if (!isnan(c->before_m)) {
        tp_report_headline(report, "mismatch before", "%.3f m", c->before_m);
        tp_report_headline(report, "mismatch after", "%.3f m", c->after_m);
        tp_report_headline(report, "largest shift", "%.3f m", c->largest_shift_m);
    }
    tp_report_headline(report, "overlaps matched", "%zu of %zu",
                       c->outcomes[TP_OVERLAP_MATCHED] + c->outcomes[TP_OVERLAP_PARTLY],
                       c->partition.revisit_count);
    tp_report_headline(report, "of route", "%.0f m",
                       c->route.moments[c->route.count - 1].distance_m);
    if (!c->ok)
        tp_report_paragraph(report, "Rejected: %s. No cloud was written; \"after\" is the attempt.",
                            c->reason);
    for (const tp_jump *jump = c->jumps.at; jump < c->jumps.at + c->jumps.count; jump++)
        tp_report_paragraph(report, "The trajectory jumps by %.2f m at time %.2f. %s",
                            tp_lengthd(jump->step), jump->from,
                            jump->kind == TP_JUMP_CUT
                                ? "Each side of that is corrected by itself."
                                : "That is taken out before the mismatch is measured.");
    tp_report_paragraph(
        report,
        "Files: %zu. Points: %llu. Gaps in the recording: %zu. Segments: %zu. Rough matches "
        "removed as mismatches: %zu. The trajectory was %s.",
        c->first_pass.file_count, (unsigned long long)c->first_pass.points,
        c->route.recording_count - 1, c->partition.segment_count, c->removed_matches,
        c->trajectory.count ? "given" : "estimated from the points");
}

static void add_map(tp_report *report, const tp_correction *c, const tracks *t)
{
    tp_series series[1 + TP_OVERLAP_OUTCOMES] = {
        {"route", t->values[EAST], t->values[NORTH], .count = t->count, .style = 1, .faint = true}};
    static const size_t styles[TP_OVERLAP_OUTCOMES] = {3, 2, 4, 5, 6}; /* green for matched */
    size_t used = 1;
    const tp_vec3d start = c->route.moments->position;
    for (size_t outcome = 0; outcome < TP_OVERLAP_OUTCOMES; outcome++) {
        size_t count = c->outcomes[outcome], k = 0;
        double *xy = TP_NEW(&report->texts, double, 2 * count);
        if (!xy || !count)
            continue;
        for (const tp_overlap *o = c->overlaps; k < count; o++)
            if (o->outcome == outcome) {
                tp_vec3d at =
                    tp_subd(tp_overlap_middle(c, (size_t)(o - c->overlaps))->position, start);
                xy[k] = at.x;
                xy[count + k++] = at.y;
            }
        series[used++] =
            (tp_series){tp_overlap_outcome_names[outcome], xy, xy + count, count, TP_SERIES_MARKERS,
                        .style = styles[outcome]};
    }
    const tp_cloud nothing = {0}; /* a panel with a cloud has one scale */
    tp_panel panel = {.series = series,
                      .series_count = used,
                      .clouds = &(tp_plot_cloud){.cloud = &nothing},
                      .cloud_count = 1};
    tp_report_figure(
        report, "route", &(tp_figure){&panel, 1, 1, WIDE_MM, 110},
        "The route from above, about its start at %.1f, %.1f m, and how each overlap came out.",
        start.x, start.y);
}

static void add_mismatch(tp_report *report, const tp_correction *c)
{
    size_t count = c->partition.revisit_count;
    double *x = TP_NEW(&report->texts, double, 4 * count);
    if (!tp_report_try(report, TP_OK))
        return;
    double *before = x + count, *after = before + count, *unknown = after + count;
    for (size_t i = 0; i < count; i++) {
        const tp_overlap *o = &c->overlaps[i];
        x[i] = tp_overlap_middle(c, i)->distance_m;
        before[i] = o->before_m;
        after[i] = o->after_m;
        unknown[i] = o->outcome == TP_OVERLAP_UNMATCHED && isnan(o->after_m) ? 0 : NAN;
    }
    const tp_series series[] = {
        {"before", x, before, count, .shape = TP_SERIES_MARKERS},
        {"after", x, after, count, .shape = TP_SERIES_MARKERS},
        {"unmatched: not known", x, unknown, count, .shape = TP_SERIES_MARKERS, .style = 4}};
    tp_panel panel = {.x.label = "Distance along the route (m)",
                      .y.label = "Mismatch (m)",
                      .series = series,
                      .series_count = c->outcomes[TP_OVERLAP_UNMATCHED] ? 3 : 2};
    tp_report_figure(report, "mismatch", &(tp_figure){&panel, 1, 1, WIDE_MM, LOW_MM},
                     "The shift between the surfaces of two passes, for each segment and each pass "
                     "that it overlaps.");
}

static void add_curve(tp_report *report, const tracks *t)
{
    static const char *const axes[] = {"x", "y", "z"};
    tp_series series[6];
    for (size_t k = 0; k < 6; k++)
        series[k] = (tp_series){axes[k % 3], t->values[DISTANCE], t->values[SHIFT_X + k],
                                .count = t->count};
    const tp_panel panels[] = {{.x.label = "Distance along the route (m)",
                                .y.label = "Shift (m)",
                                .series = series,
                                .series_count = 3},
                               {.x.label = "Distance along the route (m)",
                                .y.label = "Turn about the axis (°)",
                                .series = series + 3,
                                .series_count = 3}};
    tp_report_figure(report, "correction", &(tp_figure){panels, 2, 1, WIDE_MM, LOW_MM},
                     "The correction of the vehicle's pose. Lines break at gaps in the recording.");
}

void tp_report_correction(tp_report *report, const tp_correction *correction)
{
    tracks t;
    add_headlines(report, correction);
    if (!trace(&t, report, correction))
        return;
    tp_report_heading(report, "Along the route");
    add_map(report, correction, &t);
    if (!correction->partition.revisit_count)
        return;
    add_mismatch(report, correction);
    add_curve(report, &t);
}

void tp_report_overlaps(tp_report *report, const tp_correction *correction)
{
    const tp_partition *p = &correction->partition;
    if (!p->revisit_count)
        return;
    tp_table table = {.columns = (const char *const[]){"Distance (m)", "Time (s)", "x (m)", "y (m)",
                                                       "Other pass at (m)", "Before (m)",
                                                       "After (m)", "Outcome", NULL}};
    for (size_t i = 0; i < p->revisit_count; i++) {
        const tp_overlap *o = &correction->overlaps[i];
        const tp_moment *m = tp_overlap_middle(correction, i);
        tp_table_number(&table, m->distance_m, 0);
        tp_table_number(&table, m->first_time, 1);
        tp_table_number(&table, m->position.x, 1);
        tp_table_number(&table, m->position.y, 1);
        tp_table_number(
            &table, correction->route.moments[p->segments[p->revisits[i].target].middle].distance_m,
            0);
        tp_table_number(&table, o->before_m, 3);
        tp_table_number(&table, o->after_m, 3);
        tp_table_text(&table, "%s", tp_overlap_outcome_names[o->outcome]);
    }
    tp_report_heading(report, "Overlaps");
    tp_report_table(report, "overlaps", &table,
                    "Partly: no surface fixes some direction. Unmatched: the passes still "
                    "disagree, or the match is in doubt. "
                    "Worse: they agreed better before. Empty: they saw nothing in common.");
    tp_table_free(&table);
}
