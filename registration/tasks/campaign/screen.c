/* A pair's promise: how many matches agree on its best pose, before any ICP or verdict. */
#include "core/threads/jobs.h"
#include "registration/tasks/campaign/campaign.h"

typedef struct {
    const tp_campaign *c;
    const tp_pair_job *pair_jobs;
    tp_stage stage;
    bool *needed; /* for each scan */
} screening;

static tp_status describe(void *user, size_t scan, tp_context *ctx)
{
    const screening *s = user;
    tp_described described;
    return s->needed[scan] ? tp_member_describe(&described, s->c, scan, s->stage, ctx) : TP_OK;
}

/* Matches that crowd in one place agree by chance, so places are counted. */
static tp_status count_places(float *promise, const screening *s, const tp_pair_job *pair_job,
                              tp_arena *scratch, tp_context *ctx)
{
    const float voxel_m = s->c->members[pair_job->target].voxel_m;
    tp_described source, target;
    tp_matches matches;
    tp_hypotheses poses;
    TP_TRY(tp_member_describe(&source, s->c, pair_job->source, s->stage, ctx));
    TP_TRY(tp_member_describe(&target, s->c, pair_job->target, s->stage, ctx));
    TP_TRY(tp_match_keypoints(&matches, scratch, source, target, true, ctx));
    TP_TRY(tp_compatible_poses(&poses, scratch, matches, TP_PROPOSE.inlier_voxels * voxel_m, ctx));
    for (size_t i = 0; i < poses.count; i++)
        *promise =
            fmaxf(*promise, (float)tp_count_places(&poses.at[i].T_target_source, matches, voxel_m));
    return TP_OK;
}

static tp_status count_support(float *promise, const tp_campaign *c, const tp_pair_job *pair_job,
                               tp_arena *scratch, tp_context *ctx)
{
    tp_proposals proposals = {0};
    TP_TRY(c->options->method->propose(&proposals, scratch, &c->members[pair_job->source].prepared,
                                       &c->members[pair_job->target].prepared, c->options->seed,
                                       ctx));
    *promise = proposals.hypotheses.count ? (float)proposals.hypotheses.at[0].inliers : 0;
    return TP_OK;
}

static tp_status screen_pair(void *user, size_t job, tp_context *ctx)
{
    const screening *s = user;
    const tp_pair_job *pair_job = &s->pair_jobs[job];
    tp_pair_record *pair = tp_pair_of(s->c, pair_job->source, pair_job->target);
    tp_arena scratch = {0};
    pair->promise = 0, pair->screened = (uint8_t)s->stage;
    const tp_status status = tp_goes_by_tree(s->c)
                                 ? count_support(&pair->promise, s->c, pair_job, &scratch, ctx)
                                 : count_places(&pair->promise, s, pair_job, &scratch, ctx);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_campaign_screen(tp_campaign *c, const tp_pair_job *pair_jobs, size_t count)
{
    if (count == 0)
        return TP_OK;
    tp_arena scratch = {0};
    screening s = {c, pair_jobs, pair_jobs[0].stage, TP_NEW_ZEROED(&scratch, bool, c->count)};
    tp_status status = s.needed ? TP_OK : TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; s.needed && !tp_goes_by_tree(c) && i < count; i++)
        s.needed[pair_jobs[i].source] = s.needed[pair_jobs[i].target] = true;
    if (status == TP_OK) /* first, so that the pairs only read the scans that they share */
        status = tp_run_jobs(&(tp_jobs){describe, &s, .count = c->count}, c->ctx);
    if (status == TP_OK)
        status = tp_run_jobs(&(tp_jobs){screen_pair, &s, count,
                                        .task = tp_goes_by_tree(c) ? "matching all pairs" : NULL},
                             c->ctx);
    tp_arena_free(&scratch);
    return status;
}
