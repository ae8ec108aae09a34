/* The kind `correction`: corrects a survey, and scores that as its paper does. */
#include <stdlib.h>

#include "eval/experiments/kinds.h"
#include "eval/papers/cells.h"
#include "eval/papers/given.h"
#include "eval/papers/terms.h"
#include "report/correction_report.h"

static const double STRETCH_M = 25, ROUTE_STEP_M = 5;
static const char *const STAGE_NAMES[TP_CORRECTION_STAGES] = {"origin", "pairwise", "global",
                                                              "rigid"};

typedef struct {
    const char *clouds, *trajectory, *homonymous;
    tp_correct_method method;
    double segment_m;
    bool report;
} settings;

#define TP_SETTINGS settings
static const tp_key keys[] = {
    TP_TEXT(clouds, "", "The survey's folder of clouds."),
    TP_TEXT(trajectory, "", "Its trajectory, if it has one."),
    TP_TEXT(homonymous, "", "Its homonymous points, in metres."),
    TP_CHOICE(method, "bsc", "auto|bsc|bsc-paper", "A method of `correct`."),
    TP_NUMBER(segment_m, "20", 5, 100, "The length of a segment."),
    TP_FLAG(report, "false", "Also write the report of `correct`, with its cross-sections."),
    {0}};
#undef TP_SETTINGS

static const tp_section schema[] = {{"", keys, 0}, {0}};

typedef struct {
    tp_job *job;
    tp_tie_points tie_points;
    tp_correction correction;
    tp_arena arena;
} run;

static void set_terms(const run *r)
{
    for (tp_correction_stage stage = 0; stage < TP_CORRECTION_STAGES; stage++) {
        double share;
        const double data_m = tp_data_term(&share, &r->correction, &r->tie_points, stage);
        tp_job_set(r->job, STAGE_NAMES[stage],
                   json_pack("{sososo}", "data_m", tp_metric_or(data_m, "no match"), "smooth_m",
                             tp_json_number(tp_smooth_term(&r->correction, stage)), "share",
                             tp_json_number(share)));
    }
}

static double route_length(const tp_correction *c)
{
    return c->route.moments[c->route.count - 1].distance_m;
}

/* The data term of each stretch of the route that has homonymous points. */
static tp_status set_profile(run *r, tp_context *ctx)
{
    const tp_correction *c = &r->correction;
    const size_t count = (size_t)(route_length(c) / STRETCH_M) + 1;
    struct {
        double before, after, tie_points;
    } *sums = tp_arena_zeroed(&r->arena, count, sizeof *sums);
    if (!sums)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < 2 * r->tie_points.count; i++) {
        const tp_tie_point *tie_point = &r->tie_points.at[i / 2];
        const size_t moment = tp_route_at(&c->route, tie_point->times[i % 2], 0).moment;
        const size_t k =
            TP_MIN((size_t)(c->route.moments[moment].distance_m / STRETCH_M), count - 1);
        sums[k].before += pow(tp_tie_point_distance(c, tie_point, TP_AS_RECORDED), 2);
        sums[k].after += pow(tp_tie_point_distance(c, tie_point, TP_AFTER_GLOBAL), 2);
        sums[k].tie_points++;
    }
    json_t *profile = json_array();
    for (size_t k = 0; k < count; k++)
        if (sums[k].tie_points > 0)
            tp_list_add(&profile, json_pack("{sfsfsf}", "route_m", ((double)k + 0.5) * STRETCH_M,
                                            "before_m", sqrt(sums[k].before / sums[k].tie_points),
                                            "after_m", sqrt(sums[k].after / sums[k].tie_points)));
    tp_job_set(r->job, "profile", profile);
    return TP_OK;
}

/* From above, and about the route's start. */
static void add_place(json_t **list, const tp_correction *c, size_t moment)
{
    const tp_vec3d at = tp_subd(c->route.moments[moment].position, c->route.moments[0].position);
    tp_list_add(list, json_pack("{sfsf}", "x", at.x, "y", at.y));
}

static void set_partition(tp_job *job, const tp_correction *c)
{
    const tp_partition *p = &c->partition;
    json_t *route = json_array(), *cuts = json_array();
    for (size_t i = 0, last = 0; i < c->route.count; i++)
        if (i == 0 ||
            c->route.moments[i].distance_m > c->route.moments[last].distance_m + ROUTE_STEP_M)
            add_place(&route, c, last = i);
    for (size_t i = 0; i < p->segment_count; i++)
        add_place(&cuts, c, p->segments[i].first);
    size_t kept = 0;
    for (size_t i = 0; i < p->revisit_count; i++)
        kept += c->pairwise[i].kept;
    tp_job_set(job, "route", route);
    tp_job_set(job, "cuts", cuts);
    tp_job_set(job, "segments", tp_json_count(p->segment_count));
    tp_job_set(job, "segment_m", tp_json_number(route_length(c) / (double)p->segment_count));
    tp_job_set(job, "overlaps", tp_json_count(p->revisit_count));
    tp_job_set(job, "matches", tp_json_count(kept));
    tp_job_set(job, "mismatches", tp_json_count(c->removed_matches));
}

static tp_status write_report(const run *r, tp_context *ctx)
{
    tp_report report;
    tp_report_open(&report, r->job->folder, r->job->name, ctx);
    tp_report_correction(&report, &r->correction);
    tp_report_cross_sections(&report, &r->correction);
    return tp_report_close(&report, TP_OK);
}

static tp_status correct(run *r, tp_context *ctx)
{
    settings s;
    tp_folder clouds;
    const tp_correction *c = &r->correction;
    TP_TRY(tp_settings_read(&s, schema, r->job->config, ctx));
    TP_TRY(tp_list_clouds(&clouds, &r->arena, s.clouds, ctx));
    TP_TRY(tp_tie_points_read(&r->tie_points, s.homonymous, (tp_vec3d){1, 1, 1}, ctx));
    tp_correct_options options = tp_correct_defaults();
    options.method = s.method;
    options.trajectory = s.trajectory[0] ? s.trajectory : NULL;
    options.segment_m = s.segment_m;
    options.seed = r->job->seed;
    const double started = tp_seconds();
    void (*const on_warning)(void *, const char *) = ctx->on_warning;
    ctx->on_warning = NULL; /* they tell of overlaps that failed, which the metrics count */
    const tp_status status = tp_correct(&r->correction, clouds.names, clouds.count, &options, ctx);
    ctx->on_warning = on_warning;
    TP_TRY(status);
    tp_job_set(r->job, "seconds", tp_json_number(tp_seconds() - started));
    tp_job_set(r->job, "matching_seconds", tp_json_number(c->matching_seconds));
    tp_job_set(r->job, "adjusting_seconds", tp_json_number(c->adjusting_seconds));
    tp_job_set(r->job, "status", json_string(c->ok ? "ok" : "rejected"));
    tp_job_set(r->job, "reason", tp_json_text(c->ok ? "" : c->reason));
    if (s.method != TP_CORRECT_BSC_PAPER)
        tp_job_is_ours(r->job, tp_correct_method_names[s.method]);
    set_terms(r);
    set_partition(r->job, c);
    TP_TRY(set_profile(r, ctx));
    return s.report ? write_report(r, ctx) : TP_OK;
}

tp_status tp_job_correction(tp_job *job, tp_context *ctx)
{
    run r = {.job = job};
    const tp_status status = correct(&r, ctx);
    tp_correction_free(&r.correction);
    free(r.tie_points.at);
    tp_arena_free(&r.arena);
    return status;
}
