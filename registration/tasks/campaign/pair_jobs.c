/* Registers pairs of the campaign side by side, and keeps those that pass. */
#include <string.h>

#include "core/threads/jobs.h"
#include "geometry/adjustment/uncertainty.h"
#include "registration/pipeline/pair.h"
#include "registration/tasks/campaign/campaign.h"
#include "registration/tasks/campaign/settings.h"

static const float MOST_COARSENING = 3;
enum { USUAL_PAIRS_PER_SCAN = 3 };

typedef struct {
    tp_registration registration;
    bool is_aliased;
} outcome;

typedef struct {
    tp_campaign *c;
    const tp_pair_job *pair_jobs;
    size_t *wave; /* the jobs now running, which share no scan */
    outcome *outcomes;
} batch;

/* Scans of different scales meet at the coarser one, which costs little to describe. 0 has the pair
 * choose its own. */
static float voxel_for(float a_m, float b_m, tp_stage stage)
{
    const float most_ratio = stage == TP_STAGE_ALL ? 1 : MOST_COARSENING;
    return fmaxf(a_m, b_m) <= most_ratio * fminf(a_m, b_m) ? fmaxf(a_m, b_m) : 0;
}

static tp_pose start_of(const tp_campaign *c, const tp_pair_job *job)
{
    if (job->origin == TP_BY_HAND)
        return tp_pose_compose(
            tp_pose_compose(c->members[job->target].T_stored_scan, *job->by_hand),
            tp_pose_inverse(c->members[job->source].T_stored_scan));
    return (job->origin == TP_BY_ROUGH_POSES ? tp_rough_pose : tp_assembled_pose)(c, job->target,
                                                                                  job->source);
}

/* Whether the user has said where the scans lie, nearly enough to settle the place. */
static bool is_vouched(const tp_campaign *c, const tp_pair_job *job)
{
    return job->origin == TP_BY_HAND ||
           (job->origin == TP_BY_ROUGH_POSES &&
            c->known->within_m <= TP_DECIDE.vouched_voxels * c->members[job->target].voxel_m);
}

static bool is_aliased(const tp_campaign *c, const tp_pair_job *job, tp_pose T)
{
    if (job->origin == TP_BY_HAND || job->origin == TP_BY_OTHER_LINKS)
        return false;
    if (!tp_are_rough(c, job->source, job->target) ||
        !tp_rough_poses_allow(c, job->target, job->source, T))
        return tp_is_aliased(&c->members[job->source].symmetries,
                             &c->members[job->target].symmetries, T);
    const tp_symmetries source = tp_symmetries_within_rough(c, job->source),
                        target = tp_symmetries_within_rough(c, job->target);
    return tp_is_aliased(&source, &target, T);
}

static tp_status register_pair(void *user, size_t job, tp_context *ctx)
{
    static const tp_search_effort efforts[] = {[TP_STAGE_NONE] = TP_SEARCH_GLANCE,
                                               [TP_STAGE_GLANCE] = TP_SEARCH_GLANCE,
                                               [TP_STAGE_LEVELLED] = TP_SEARCH_LEVELLED,
                                               [TP_STAGE_ALL] = TP_SEARCH_ALL};
    const batch *b = user;
    const tp_campaign *c = b->c;
    const tp_pair_job *pair_job = &b->pair_jobs[b->wave[job]];
    tp_member *source = &c->members[pair_job->source], *target = &c->members[pair_job->target];
    const bool guided = pair_job->origin != TP_BY_SEARCH;
    const tp_proposals guess = {"icp",
                                {{{.T_target_source = start_of(c, pair_job)}}, 1},
                                .vouched = is_vouched(c, pair_job),
                                .rough = true};
    const tp_register_options options = {
        c->options->method,
        c->options->model,
        .seed = c->options->seed,
        .proposals = guided ? &guess : NULL,
        .effort = efforts[pair_job->stage],
        .voxel_m = voxel_for(source->voxel_m, target->voxel_m, pair_job->stage),
        .caller_checks_aliasing = true};
    outcome *out = &b->outcomes[b->wave[job]];
    tp_registration *r = &out->registration;
    TP_TRY(tp_register_prepared(r, &source->prepared, &target->prepared, &options, ctx));
    out->is_aliased = r->ok && is_aliased(c, pair_job, r->T_target_source);
    return TP_OK;
}

/* How many pairs it will take is not known, so this aims at a usual number for each scan. */
static tp_status report_progress(const tp_campaign *c, size_t finished, size_t count)
{
    const size_t tried = c->pairs_tried + finished;
    const size_t expected = TP_MAX(c->pairs_tried + count + 1, USUAL_PAIRS_PER_SCAN * c->count);
    return tp_report_fraction(c->ctx, TP_LINKING_TASK, (double)tried / (double)expected);
}

static tp_status run_in_waves(batch *b, size_t count, tp_arena *scratch)
{
    bool *done = TP_NEW_ZEROED(scratch, bool, count);
    size_t *busy_in = TP_NEW_ZEROED(scratch, size_t, b->c->count);
    b->wave = TP_NEW(scratch, size_t, count);
    b->outcomes = TP_NEW(scratch, outcome, count);
    if (scratch->failed)
        return TP_FAIL_MEMORY(b->c->ctx);
    for (size_t wave = 1, finished = 0; finished < count; wave++) {
        tp_jobs jobs = {register_pair, .user = b};
        for (size_t i = 0; i < count; i++) {
            const tp_pair_job *pair_job = &b->pair_jobs[i];
            if (done[i] || busy_in[pair_job->source] == wave || busy_in[pair_job->target] == wave)
                continue;
            busy_in[pair_job->source] = busy_in[pair_job->target] = wave;
            done[b->wave[jobs.count++] = i] = true;
        }
        TP_TRY(report_progress(b->c, finished, count));
        TP_TRY(tp_run_jobs(&jobs, b->c->ctx));
        finished += jobs.count;
    }
    return TP_OK;
}

static void note_refusal(tp_member *member, size_t other, const tp_verdict *verdict)
{
    if (member->refusals++ == 0 || verdict->confidence >= member->miss.confidence)
        member->nearest_miss = other, member->miss = *verdict;
}

static tp_status add_edge(tp_campaign *c, const tp_pair_job *pair_job, const outcome *out)
{
    const tp_registration *r = &out->registration;
    TP_TRY(tp_reserve(&c->edges, &c->edge_capacity, c->edge_count + 1, sizeof *c->edges, c->ctx));
    tp_pair_record *pair = tp_pair_of(c, pair_job->source, pair_job->target);
    const bool by_tree = tp_goes_by_tree(c);
    pair->linked = true;
    c->edges[c->edge_count++] = (tp_edge){
        {pair_job->source, pair_job->target, r->T_target_source,
         r->ok && !(out->is_aliased && tp_is_published(c)) ? TP_LINK_KEPT : TP_LINK_REJECTED,
         .guided = pair_job->origin == TP_BY_OTHER_LINKS, .confidence = r->verdict.confidence,
         r->features.overlap, r->features.rmse_m, by_tree ? r->support : r->features.inliers,
         .origin = pair_job->origin},
        tp_information_centred(&r->features.information),
        by_tree ? (double)r->support : fmax(r->score, 1),
        .voxel_m = r->voxel_m,
        .is_aliased = out->is_aliased && !tp_is_published(c)};
    tp_edge *edge = &c->edges[c->edge_count - 1];
    const tp_vec3 scanner =
        tp_pose_move(&r->T_target_source, c->members[pair_job->source].view->visibility.scanner);
    edge->per_variance =
        tp_information_factor(&edge->information, tp_widen(scanner), r->uncertainty_m);
    if (tp_are_rough(c, pair_job->source, pair_job->target) && pair_job->origin != TP_BY_HAND &&
        !tp_rough_poses_allow(c, pair_job->target, pair_job->source, r->T_target_source))
        edge->ban = edge->link.state = TP_LINK_AGAINST_POSES;
    return TP_OK;
}

static tp_status record_hand_link(tp_campaign *c, const tp_pair_job *job, const outcome *out)
{
    const tp_registration *r = &out->registration;
    const tp_pose start = start_of(c, job);
    const char *reason = r->verdict.reason;
    if (r->ok && tp_pose_distance(c->members[job->source].view, &start, &r->T_target_source) <
                     TP_CAMPAIGN.hand_voxels * r->voxel_m)
        return add_edge(c, job, out);
    if (r->ok)
        reason = "the scans fit only far from where it puts them";
    tp_campaign_note(c, "the link from %s to %s is not used: %.*s", tp_name_of(c, job->source),
                     tp_name_of(c, job->target), (int)strcspn(reason, ";"), reason);
    return TP_OK;
}

static tp_status record(tp_campaign *c, const tp_pair_job *pair_job, const outcome *out)
{
    const tp_registration *r = &out->registration;
    tp_pair_record *pair = tp_pair_of(c, pair_job->source, pair_job->target);
    c->pairs_tried += !pair->searched && !pair->guided && !pair->roughly;
    if (pair_job->origin == TP_BY_SEARCH)
        pair->searched = (uint8_t)pair_job->stage, pair->asker = (uint32_t)pair_job->source;
    else
        *(pair_job->origin == TP_BY_OTHER_LINKS ? &pair->guided : &pair->roughly) = true;
    if (pair_job->origin == TP_BY_HAND)
        return record_hand_link(c, pair_job, out);
    if (pair_job->origin == TP_BY_ROUGH_POSES && r->ok &&
        (!tp_rough_poses_allow(c, pair_job->target, pair_job->source, r->T_target_source) ||
         (!is_vouched(c, pair_job) && r->verdict.confidence < TP_DECIDE.sure_confidence)))
        return TP_OK; /* only a search, with its runners-up, can tell */
    if (out->is_aliased || (!r->ok && r->has_runner_up && r->runner_up.score > 0))
        c->members[pair_job->source].repeats = c->members[pair_job->target].repeats = true;
    if (r->has_pose && tp_is_published(c))
        return add_edge(c, pair_job, out);
    if (r->ok && (out->is_aliased || pair_job->stage != TP_STAGE_GLANCE ||
                  r->verdict.confidence >= TP_DECIDE.sure_confidence))
        return add_edge(c, pair_job, out);
    if (!r->ok && pair_job->stage != TP_STAGE_NONE) {
        note_refusal(&c->members[pair_job->source], pair_job->target, &r->verdict);
        note_refusal(&c->members[pair_job->target], pair_job->source, &r->verdict);
    }
    return TP_OK;
}

tp_status tp_campaign_try(tp_campaign *c, const tp_pair_job *pair_jobs, size_t count)
{
    tp_arena scratch = {0};
    batch b = {c, .pair_jobs = pair_jobs};
    tp_status status = run_in_waves(&b, count, &scratch);
    for (size_t i = 0; status == TP_OK && i < count; i++)
        status = record(c, &pair_jobs[i], &b.outcomes[i]);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_pair_jobs_add(tp_pair_jobs *pair_jobs, tp_pair_job pair_job, tp_context *ctx)
{
    TP_TRY(tp_reserve(&pair_jobs->at, &pair_jobs->capacity, pair_jobs->count + 1, sizeof pair_job,
                      ctx));
    pair_jobs->at[pair_jobs->count++] = pair_job;
    return TP_OK;
}

tp_status tp_pair_jobs_add_once(tp_pair_jobs *pair_jobs, tp_pair_job pair_job, tp_context *ctx)
{
    for (size_t i = 0; i < pair_jobs->count; i++) {
        const tp_pair_job *t = &pair_jobs->at[i];
        if (TP_MIN(t->source, t->target) == TP_MIN(pair_job.source, pair_job.target) &&
            TP_MAX(t->source, t->target) == TP_MAX(pair_job.source, pair_job.target))
            return TP_OK;
    }
    return tp_pair_jobs_add(pair_jobs, pair_job, ctx);
}
