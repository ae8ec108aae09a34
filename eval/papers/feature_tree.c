/* The kind `feature-tree`: the semantic paper's whole method with no verdict, timed by stage. Then
 * the coarse poses of the adjacent scans at other values of its two thresholds. */
#include "core/threads/jobs.h"
#include "eval/experiments/kinds.h"
#include "eval/papers/adjacency.h"
#include "eval/papers/cells.h"
#include "registration/methods/semantic/published.h"

typedef struct {
    tp_adjacency_settings data;
    double lead, consistent_m;
    tp_numbers leads, consistencies_m;
} tree_settings;

#define TP_SETTINGS tree_settings
static const tp_key KEYS[] = {
    TP_NUMBER(lead, "1.1", 1, 100, "The paper's U_matching."),
    TP_NUMBER(consistent_m, "0.3", 1e-3, 100, "Its GC_constraint."),
    TP_NUMBERS(leads, "[]", 1, 100, "Other values of the first to try,"),
    TP_NUMBERS(consistencies_m, "[]", 1e-3, 100, "with each of these for the second."),
    {0},
};
static const tp_section SCHEMA[] = {
    {"", KEYS, 0}, {"data", tp_adjacency_keys, offsetof(tree_settings, data)}, {0}};

typedef struct {
    tp_cloud frame; /* without its points */
    tp_published_scan features;
    size_t group;
    tp_pose T_group_scan;
} member;

typedef struct {
    tp_published_answer answer;
    double matching_s, grouping_s;
} pairing;

typedef struct {
    tree_settings settings;
    tp_adjacency adjacency;
    member *members;
    size_t count, points, features;
    pairing *pairings; /* [count, count], where the source is the later scan */
    /* [adjacent pairs, 1 + leads, 1 + consistencies]; each 0 is the threshold's own value */
    tp_published_answer *varied;
    double segmenting_s, lining_s, matching_s, grouping_s, joining_s;
    tp_arena arena;
} tree;

static tp_status extract(tree *t, size_t scan, tp_context *ctx)
{
    member *m = &t->members[scan];
    tp_cloud cloud = {0};
    tp_status status = tp_adjacency_load(&cloud, &t->adjacency, scan, ctx);
    *m = (member){{.origin = cloud.origin}, .group = scan, .T_group_scan = tp_pose_identity()};
    if (status == TP_OK)
        status = tp_published_extract(&m->features, &t->arena,
                                      (tp_points){cloud.points, cloud.count}, ctx);
    t->points += cloud.count, t->features += m->features.features.count;
    t->segmenting_s += m->features.segmenting_s, t->lining_s += m->features.lining_s;
    t->matching_s += m->features.hashing_s;
    tp_cloud_free(&cloud);
    TP_TRY(status);
    return tp_report_fraction(ctx, "finding features", (double)(scan + 1) / (double)t->count);
}

static tp_status match_pair(void *user, size_t job, tp_context *ctx)
{
    const tree *t = user;
    if (job / t->count <= job % t->count)
        return TP_OK;
    const tp_published_scan *source = &t->members[job / t->count].features,
                            *target = &t->members[job % t->count].features;
    pairing *p = &t->pairings[job];
    tp_arena scratch = {0};
    tp_triangle_pairs pairs;
    const double started = tp_seconds();
    tp_status status =
        tp_published_match(&pairs, &scratch, source, target, (float)t->settings.lead, ctx);
    p->matching_s = tp_seconds() - started;
    if (status == TP_OK)
        status = tp_published_fit(&p->answer, source->features, target->features, pairs,
                                  (float)t->settings.consistent_m, ctx);
    p->grouping_s = tp_seconds() - started - p->matching_s;
    tp_arena_free(&scratch);
    return status;
}

/* The pairs run side by side, so the clock's time is shared out as the threads spent theirs. */
static tp_status match_all_pairs(tree *t, tp_context *ctx)
{
    const double started = tp_seconds();
    TP_TRY(tp_run_jobs(&(tp_jobs){match_pair, t, t->count * t->count, .task = "matching all pairs"},
                       ctx));
    double seconds = tp_seconds() - started, matching_s = 0, grouping_s = 0;
    for (size_t i = 0; i < t->count * t->count; i++)
        matching_s += t->pairings[i].matching_s, grouping_s += t->pairings[i].grouping_s;
    t->grouping_s = seconds * grouping_s / (matching_s + grouping_s);
    t->matching_s += seconds - t->grouping_s;
    return TP_OK;
}

static const tp_published_answer *answer_of(const tree *t, size_t a, size_t b)
{
    return &t->pairings[TP_MAX(a, b) * t->count + TP_MIN(a, b)].answer;
}

/* Refines the edge by ICP, and hangs its source on its target. */
static tp_status join(tree *t, tp_scan_pair edge, tp_context *ctx)
{
    member *source = &t->members[edge.source];
    const member *target = &t->members[edge.target];
    const tp_pose found = answer_of(t, edge.source, edge.target)->T_target_source;
    tp_pose T = edge.source > edge.target ? found : tp_pose_inverse(found);
    tp_cloud clouds[2] = {0};

    tp_status status = tp_adjacency_load(&clouds[0], &t->adjacency, edge.source, ctx);
    if (status == TP_OK)
        status = tp_adjacency_load(&clouds[1], &t->adjacency, edge.target, ctx);
    const double started = tp_seconds();
    if (status == TP_OK)
        status = tp_published_refine(&T, (tp_points){clouds[0].points, clouds[0].count},
                                     (tp_points){clouds[1].points, clouds[1].count}, ctx);
    tp_cloud_free(&clouds[0]);
    tp_cloud_free(&clouds[1]);
    t->joining_s += tp_seconds() - started;
    source->group = target->group;
    source->T_group_scan = tp_pose_compose(target->T_group_scan,
                                           tp_pose_from_local(T, &target->frame, &source->frame));
    return status;
}

static tp_status join_all(tree *t, tp_context *ctx)
{
    double *weights = TP_NEW(&t->arena, double, t->count * t->count);
    for (size_t i = 0; weights && i < t->count; i++)
        for (size_t j = 0; j < t->count; j++)
            weights[i * t->count + j] = -(double)answer_of(t, i, j)->triangles;
    const tp_scan_pair *edges = weights ? tp_spanning_tree(&t->arena, weights, t->count) : NULL;
    if (!edges)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i + 1 < t->count; i++) {
        if (answer_of(t, edges[i].source, edges[i].target)->triangles)
            TP_TRY(join(t, edges[i], ctx));
        TP_TRY(
            tp_report_fraction(ctx, "refining the tree", (double)(i + 1) / (double)(t->count - 1)));
    }
    return TP_OK;
}

static void report_tree(tp_job *job, const tree *t)
{
    const tp_adjacency *a = &t->adjacency;
    tp_marker_tally tally = {0};
    for (size_t i = 0; i < a->pair_count; i++) {
        const member *source = &t->members[a->pairs[i].link.source],
                     *target = &t->members[a->pairs[i].link.target];
        const tp_pose T =
            tp_pose_compose(tp_pose_inverse(target->T_group_scan), source->T_group_scan);
        if (source->group == target->group)
            tp_count_adjacent_pair(&tally, a, i, &T);
    }
    tp_job_set(job, "errors", tp_marker_metrics(&tally, a));
    tp_job_set(job, "points", tp_json_count(t->points));
    tp_job_set(job, "features_per_scan", tp_json_number((double)t->features / (double)t->count));
    tp_job_set(job, "segmentation_s", tp_json_number(t->segmenting_s));
    tp_job_set(job, "lines_s", tp_json_number(t->lining_s));
    tp_job_set(job, "matching_s", tp_json_number(t->matching_s));
    tp_job_set(job, "consistency_s", tp_json_number(t->grouping_s));
    tp_job_set(job, "multi_view_s", tp_json_number(t->joining_s));
    tp_job_set(job, "total_s",
               tp_json_number(t->segmenting_s + t->lining_s + t->matching_s + t->grouping_s +
                              t->joining_s));
}

typedef struct {
    size_t lead, consistency;
} variant;

static double lead_of(const tree_settings *s, variant v)
{
    return v.lead ? s->leads.items[v.lead - 1] : s->lead;
}

static double consistency_of(const tree_settings *s, variant v)
{
    return v.consistency ? s->consistencies_m.items[v.consistency - 1] : s->consistent_m;
}

static tp_published_answer *varied_answer(const tree *t, size_t pair, variant v)
{
    const tree_settings *s = &t->settings;
    return &t->varied[(pair * (1 + s->leads.count) + v.lead) * (1 + s->consistencies_m.count) +
                      v.consistency];
}

static tp_status vary_pair(void *user, size_t job, tp_context *ctx)
{
    const tree *t = user;
    const tree_settings *s = &t->settings;
    const size_t pair = job / (1 + s->leads.count);
    const tp_link *link = &t->adjacency.pairs[pair].link;
    const tp_published_scan *source = &t->members[link->source].features,
                            *target = &t->members[link->target].features;
    variant v = {job % (1 + s->leads.count), 0};
    tp_arena arena = {0};
    tp_triangle_pairs pairs;
    tp_status status =
        tp_published_match(&pairs, &arena, source, target, (float)lead_of(s, v), ctx);
    for (; status == TP_OK && v.consistency <= s->consistencies_m.count; v.consistency++) {

        status = tp_published_fit(varied_answer(t, pair, v), source->features, target->features,
                                  pairs, (float)consistency_of(s, v), ctx);
    }
    tp_arena_free(&arena);
    return status;
}

static tp_marker_tally tally_variant(const tree *t, variant v, bool refitted)
{
    tp_marker_tally tally = {0};
    for (size_t i = 0; i < t->adjacency.pair_count; i++) {
        const tp_link *link = &t->adjacency.pairs[i].link;
        const tp_published_answer *answer = varied_answer(t, i, v);
        const tp_pose T =
            tp_pose_from_local(refitted ? answer->refitted : answer->T_target_source,
                               &t->members[link->target].frame, &t->members[link->source].frame);
        if (answer->triangles)
            tp_count_adjacent_pair(&tally, &t->adjacency, i, &T);
    }
    return tally;
}

static json_t *variant_metrics(const tree *t, variant v)
{
    const tp_marker_tally published = tally_variant(t, v, false),
                          refitted = tally_variant(t, v, true);
    return json_pack("{sf sf so so}", "lead", lead_of(&t->settings, v), "consistent_m",
                     consistency_of(&t->settings, v), "errors",
                     tp_marker_metrics(&published, &t->adjacency), "refitted",
                     tp_marker_metrics(&refitted, &t->adjacency));
}

/* Along one threshold, with the other at its own value. */
static json_t *curve_metrics(const tree *t, size_t count, variant step)
{
    json_t *curve = json_array();
    for (size_t i = 1; i <= count; i++)
        tp_list_add(&curve, variant_metrics(t, (variant){i * step.lead, i * step.consistency}));
    return curve;
}

static void report_variants(tp_job *job, const tree *t)
{
    const tree_settings *s = &t->settings;
    variant best = {0}, worst = {0};
    double least_m = INFINITY, most_m = -1;
    for (variant v = {0}; v.lead <= s->leads.count; v.lead++)
        for (v.consistency = 0; v.consistency <= s->consistencies_m.count; v.consistency++) {
            const tp_marker_tally tally = tally_variant(t, v, false);
            const double error_m = tp_mean_marker_error(&tally);
            if (error_m < least_m)
                best = v, least_m = error_m;
            if (error_m > most_m)
                worst = v, most_m = error_m;
        }
    tp_job_set(job, "coarse", variant_metrics(t, (variant){0}));
    tp_job_set(job, "best", variant_metrics(t, best));
    tp_job_set(job, "worst", variant_metrics(t, worst));
    tp_job_set(job, "by_lead", curve_metrics(t, s->leads.count, (variant){1, 0}));
    tp_job_set(job, "by_consistency", curve_metrics(t, s->consistencies_m.count, (variant){0, 1}));
}

static tp_status run(tree *t, tp_job *job, tp_context *ctx)
{
    const tree_settings *s = &t->settings;
    TP_TRY(tp_settings_read(&t->settings, SCHEMA, job->config, ctx));
    TP_TRY(tp_adjacency_open(&t->adjacency, &s->data, job, ctx));
    t->count = t->adjacency.set.count;
    const size_t matchings = t->adjacency.pair_count * (1 + s->leads.count);
    t->members = TP_NEW(&t->arena, member, t->count);
    t->pairings = TP_NEW_ZEROED(&t->arena, pairing, t->count * t->count);
    t->varied = TP_NEW(&t->arena, tp_published_answer, matchings * (1 + s->consistencies_m.count));
    if (t->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t scan = 0; scan < t->count; scan++)
        TP_TRY(extract(t, scan, ctx));
    TP_TRY(match_all_pairs(t, ctx));
    TP_TRY(join_all(t, ctx));
    report_tree(job, t);
    TP_TRY(tp_run_jobs(&(tp_jobs){vary_pair, t, matchings, .task = "varying the thresholds"}, ctx));
    report_variants(job, t);
    return TP_OK;
}

tp_status tp_job_feature_tree(tp_job *job, tp_context *ctx)
{
    tree t = {0};
    const tp_status status = run(&t, job, ctx);
    tp_arena_free(&t.arena);
    tp_adjacency_free(&t.adjacency);
    return status;
}
