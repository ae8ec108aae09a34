/* Registration with an unknown scale. Descriptors bear about a tenth of scale, so a ladder of
 * factors is tried round the ratio of the scans' extents. ICP with a scale refines the likely
 * poses, and the source at that scale must then pass the ordinary search and verdict. */
#include <stdio.h>

#include "geometry/scale_fit.h"
#include "registration/tasks/pair/register.h"

enum { RUNGS = 6, MOST_FACTORS = 32, MOST_FITTED_POINTS = 20000, MOST_CONFIRMED = 4 };
static const struct {
    double rung;           /* the factor between two of the ladder */
    double least_score;    /* of a pose that is worth a fit */
    double same_share;     /* within which two scales are one */
    double least_firmness; /* see tp_scale_fit */
} SCALED = {1.17, -3, 0.01, 0.05};

typedef struct {
    const tp_cloud *source, *target;
    const tp_register_options *options;
    tp_registration *best;
    double best_scale;
    double factors[MOST_FACTORS], confirmed[MOST_CONFIRMED];
    size_t factor_count, confirmed_count, attempts;
    tp_context *ctx;
} search;

static void multiply(tp_cloud *cloud, double factor)
{
    cloud->origin = tp_scaled(cloud->origin, factor);
    for (size_t i = 0; i < cloud->count; i++)
        cloud->points[i] = tp_narrow(tp_scaled(tp_widen(cloud->points[i]), factor));
}

static void add_factor(search *s, double factor)
{
    for (size_t k = 0; k < s->factor_count; k++)
        if (fabs(log(factor / s->factors[k])) < log(SCALED.rung) / 3)
            return;
    s->factors[s->factor_count++] = factor;
}

/* First the factors between units that the extents allow, and 1. */
static tp_status list_factors(search *s)
{
    static const double UNITS[] = {1, 0.3048, 0.0254, 0.01, 0.001};
    tp_scan_scale source, target;
    TP_TRY(tp_measure_scale(&source, s->source, s->ctx));
    TP_TRY(tp_measure_scale(&target, s->target, s->ctx));
    const double ratio = source.cell_m > 0 && target.cell_m > 0 ? target.cell_m / source.cell_m : 1;
    for (size_t k = 0; k < 2 * TP_COUNT(UNITS); k++) {
        const double factor = k % 2 ? 1 / UNITS[k / 2] : UNITS[k / 2];
        if (fabs(log(factor / ratio)) <= RUNGS * log(SCALED.rung))
            add_factor(s, factor);
    }
    for (int k = 0; k <= 2 * RUNGS; k++) {
        const int rung = (k + 1) / 2;
        add_factor(s, ratio * pow(SCALED.rung, k % 2 ? rung : -rung));
    }
    add_factor(s, 1); /* a part of a scene is smaller than the whole at any scale */
    return TP_OK;
}

static tp_status fit_clouds(tp_scale_fit *fit, const tp_cloud *source, const tp_cloud *target,
                            float voxel_m, tp_arena *arena, tp_context *ctx)
{
    tp_points from, to;
    tp_surface surface;
    TP_TRY(tp_thin(&from, arena, (tp_points){source->points, source->count}, voxel_m / 2, ctx));
    TP_TRY(tp_thin(&to, arena, (tp_points){target->points, target->count}, voxel_m / 2, ctx));
    TP_TRY(tp_surface_build(&surface, arena, to, ctx));
    const size_t count = TP_MIN(from.count, MOST_FITTED_POINTS);
    for (size_t i = 0; i < count; i++)
        from.at[i] = from.at[i * from.count / count];
    return tp_fit_scale(fit, (tp_points){from.at, count}, &surface, (float[]){5 * voxel_m, voxel_m},
                        ctx);
}

/* Registers the source at this scale. If the pose is likely, `fit` gets the scale that suits it. */
static tp_status try_scale(tp_registration *r, tp_scale_fit *fit, search *s, double scale,
                           tp_search_effort effort)
{
    tp_register_options options = *s->options;
    tp_cloud scaled;
    tp_arena scratch = {0};
    options.effort = effort, options.reports_progress = false;
    TP_TRY(tp_cloud_copy(&scaled, s->source, s->ctx));
    multiply(&scaled, scale);
    tp_status status = tp_register(r, &scaled, s->target, &options, s->ctx);
    *fit = (tp_scale_fit){.scale = 0};
    if (status == TP_OK && r->has_pose && r->score > SCALED.least_score) {
        *fit = (tp_scale_fit){tp_pose_to_local(r->T_target_source, s->target, &scaled), .scale = 1};
        status = fit_clouds(fit, &scaled, s->target, r->voxel_m, &scratch, s->ctx);
        fit->scale *= scale;
    }
    s->attempts += status == TP_OK ? r->attempts : 0;
    tp_arena_free(&scratch);
    tp_cloud_free(&scaled);
    return status;
}

/* So many scales are tried that a false pose has many chances. It must be sure to be accepted. */
static void judge(tp_registration *r, const tp_scale_fit *fit, double scale)
{
    const char *doubt =
        fit->firmness < SCALED.least_firmness
            ? "what the scans share fits at any scale, as one corner does; scan more of the scene"
        : fabs(fit->scale / scale - 1) > SCALED.same_share
            ? "the scale does not settle; check that the source is not distorted"
        : r->verdict.confidence < TP_DECIDE.sure_confidence
            ? "the scans fit too loosely to prove a scale as well as a pose"
            : NULL;
    if (!r->ok || !doubt)
        return;
    r->ok = false, r->verdict.confidence = 0;
    snprintf(r->verdict.reason, TP_REASON_SIZE, "%s", doubt);
}

static tp_status confirm(search *s, double scale)
{
    for (size_t k = 0; k < s->confirmed_count; k++)
        if (fabs(scale / s->confirmed[k] - 1) < SCALED.same_share)
            return TP_OK;
    s->confirmed[s->confirmed_count++] = scale;
    tp_registration r;
    tp_scale_fit fit;
    TP_TRY(try_scale(&r, &fit, s, scale, TP_SEARCH_ALL));
    if (fit.scale > 0 && fabs(fit.scale / scale - 1) > fmin(fit.sigma, SCALED.same_share / 20)) {
        scale = fit.scale;
        TP_TRY(try_scale(&r, &fit, s, scale, TP_SEARCH_ALL));
    }
    judge(&r, &fit, scale);
    if (r.ok || (r.has_pose && (s->confirmed_count == 1 || r.score > s->best->score)))
        *s->best = r, s->best_scale = scale;
    return TP_OK;
}

static tp_status climb(search *s)
{
    static const tp_search_effort EFFORTS[] = {TP_SEARCH_GLANCE, TP_SEARCH_ALL};
    TP_TRY(list_factors(s));
    const size_t count = TP_COUNT(EFFORTS) * s->factor_count;
    for (size_t k = 0; k < count && !s->best->ok && s->confirmed_count < MOST_CONFIRMED; k++) {
        tp_registration r;
        tp_scale_fit fit;
        TP_TRY(tp_report_fraction(s->ctx, TP_REGISTERING_TASK, (double)k / (double)count));
        TP_TRY(
            try_scale(&r, &fit, s, s->factors[k % s->factor_count], EFFORTS[k / s->factor_count]));
        if (k == 0) {
            *s->best = r, s->best->ok = false, s->best_scale = s->factors[0];
            if (r.has_pose)
                s->best->verdict =
                    (tp_verdict){0, "the scans fit at none of the scales that their extents allow; "
                                    "check that they show the same place"};
        }
        if (fit.scale > 0 && (r.score > 0 || fit.firmness >= SCALED.least_firmness))
            TP_TRY(confirm(s, fit.scale));
    }
    return tp_report_fraction(s->ctx, TP_REGISTERING_TASK, 1);
}

tp_status tp_register_scaled(tp_registration *result, double *scale, tp_cloud *source,
                             const tp_cloud *target, const tp_register_options *options,
                             tp_context *ctx)
{
    search s = {source, target, options, result, 1, .ctx = ctx};
    *result = (tp_registration){0};
    TP_TRY(climb(&s));
    multiply(source, *scale = s.best_scale);
    result->attempts = s.attempts;
    return TP_OK;
}
