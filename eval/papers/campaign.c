/* The kind `campaign`: `align` on a data set, scored at the markers of its adjacent scans. */
#include "eval/experiments/kinds.h"
#include "eval/papers/adjacency.h"
#include "registration/tasks/campaign/align.h"

typedef struct {
    tp_adjacency_settings data;
    enum { BY_SEMANTIC, BY_GACM } method;
} campaign_settings;

#define TP_SETTINGS campaign_settings
static const tp_key KEYS[] = {
    TP_CHOICE(method, "semantic", "semantic|gacm", "That of `align`."),
    {0},
};
static const tp_section SCHEMA[] = {
    {"", KEYS, 0}, {"data", tp_adjacency_keys, offsetof(campaign_settings, data)}, {0}};

typedef struct {
    campaign_settings settings;
    tp_adjacency adjacency;
    tp_model model;
    tp_alignment alignment;
} campaign;

static tp_status load_scan(tp_cloud *cloud, const void *adjacency, size_t scan, tp_context *ctx)
{
    return tp_adjacency_load(cloud, adjacency, scan, ctx);
}

static const char *name_scan(const void *adjacency, size_t scan)
{
    return ((const tp_adjacency *)adjacency)->set.scans[scan].name;
}

static tp_status run(campaign *c, tp_job *job, tp_context *ctx)
{
    const tp_adjacency *a = &c->adjacency;
    TP_TRY(tp_settings_read(&c->settings, SCHEMA, job->config, ctx));
    TP_TRY(tp_adjacency_open(&c->adjacency, &c->settings.data, job, ctx));
    TP_TRY(tp_model_load(&c->model, NULL, "gacm", ctx));
    const tp_align_options options = {c->settings.method == BY_GACM ? tp_method_named("gacm")
                                                                    : tp_method_named("semantic"),
                                      &c->model, .seed = job->seed};
    TP_TRY(tp_align(&c->alignment, &(tp_scan_source){a->set.count, load_scan, name_scan, a},
                    &options, ctx));
    tp_marker_tally tally = {0};
    for (size_t i = 0; i < a->pair_count; i++) {
        const tp_aligned_scan *source = &c->alignment.scans[a->pairs[i].link.source],
                              *target = &c->alignment.scans[a->pairs[i].link.target];
        const tp_pose T =
            tp_pose_compose(tp_pose_inverse(target->T_group_scan), source->T_group_scan);
        if (source->group == target->group)
            tp_count_adjacent_pair(&tally, a, i, &T);
    }
    tp_job_set(job, "errors", tp_marker_metrics(&tally, a));
    tp_job_is_ours(job, options.method->name);
    tp_job_set(job, "total_s", tp_json_number(c->alignment.seconds));
    return TP_OK;
}

tp_status tp_job_campaign(tp_job *job, tp_context *ctx)
{
    campaign c = {0};
    const tp_status status = run(&c, job, ctx);
    tp_alignment_free(&c.alignment);
    tp_model_free(&c.model);
    tp_adjacency_free(&c.adjacency);
    return status;
}
