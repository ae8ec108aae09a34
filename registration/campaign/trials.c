/* Registers pairs of the campaign side by side, and keeps those that pass. */
#include "core/jobs.h"
#include "registration/campaign/campaign.h"

/* With few keypoints a rival may still be unfound, so a glance needs more confidence. */
static const double SURE_AT_A_GLANCE = 0.97;
static const float MOST_COARSENING = 3;
enum { USUAL_PAIRS_PER_SCAN = 3 };

typedef struct {
    tp_registration registration;
    bool has_twin;
} outcome;

typedef struct {
    tp_campaign *c;
    const tp_trial *trials;
    size_t *wave; /* the trials now running, which share no scan */
    outcome *outcomes;
} batch;

/* Scans of different scales meet at the coarser one, which costs little to describe. 0 has the pair
 * choose its own. */
static float voxel_for(float a_m, float b_m, tp_stage stage)
{
    const float most_ratio = stage == TP_STAGE_ALL ? 1 : MOST_COARSENING;
    return fmaxf(a_m, b_m) <= most_ratio * fminf(a_m, b_m) ? fmaxf(a_m, b_m) : 0;
}

static tp_status register_pair(void *user, size_t job, tp_context *ctx)
{
    static const tp_search_effort efforts[] = {[TP_STAGE_NONE] = TP_SEARCH_GLANCE,
                                               [TP_STAGE_GLANCE] = TP_SEARCH_GLANCE,
                                               [TP_STAGE_LEVELLED] = TP_SEARCH_LEVELLED,
                                               [TP_STAGE_ALL] = TP_SEARCH_ALL};
    const batch *b = user;
    const tp_campaign *c = b->c;
    const tp_trial *trial = &b->trials[b->wave[job]];
    tp_member *source = &c->members[trial->source], *target = &c->members[trial->target];
    const bool guided = trial->stage == TP_STAGE_NONE;
    const tp_proposals guess = {
        "icp",
        {{{.T_target_source = tp_assembled_pose(c, trial->target, trial->source)}}, 1},
        .rough = true};
    const tp_register_options options = {
        c->options->method,
        c->options->model,
        .seed = c->options->seed,
        .proposals = guided ? &guess : NULL,
        .effort = efforts[trial->stage],
        .voxel_m = voxel_for(source->voxel_m, target->voxel_m, trial->stage),
        .caller_seeks_twins = true};
    outcome *out = &b->outcomes[b->wave[job]];
    tp_registration *r = &out->registration;
    TP_TRY(tp_register_subjects(r, &source->subject, &target->subject, &options, ctx));
    out->has_twin = r->ok && !guided &&
                    tp_has_twin(&source->symmetries, &target->symmetries, r->T_target_source);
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
            const tp_trial *trial = &b->trials[i];
            if (done[i] || busy_in[trial->source] == wave || busy_in[trial->target] == wave)
                continue;
            busy_in[trial->source] = busy_in[trial->target] = wave;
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

static tp_status add_edge(tp_campaign *c, const tp_trial *trial, const outcome *out)
{
    const tp_registration *r = &out->registration;
    TP_TRY(tp_reserve(&c->edges, &c->edge_capacity, c->edge_count + 1, sizeof *c->edges, c->ctx));
    tp_pair_record *pair = tp_pair_of(c, trial->source, trial->target);
    const bool by_tree = tp_goes_by_tree(c);
    pair->linked = true;
    c->edges[c->edge_count++] = (tp_edge){
        {trial->source, trial->target, r->T_target_source, .guided = trial->stage == TP_STAGE_NONE,
         .confidence = r->verdict.confidence, r->evidence.overlap, r->evidence.rmse_m,
         by_tree ? r->support : r->evidence.inliers},
        tp_stiffness_centred(&r->evidence.stiffness),
        by_tree ? (double)r->support : fmax(tp_verdict_score(&r->evidence), 1),
        .voxel_m = r->voxel_m,
        .has_twin = out->has_twin};
    return TP_OK;
}

static tp_status record(tp_campaign *c, const tp_trial *trial, const outcome *out)
{
    const tp_registration *r = &out->registration;
    tp_pair_record *pair = tp_pair_of(c, trial->source, trial->target);
    c->pairs_tried += !pair->searched && !pair->guided;
    if (trial->stage == TP_STAGE_NONE)
        pair->guided = true;
    else
        pair->searched = (uint8_t)trial->stage, pair->asker = (uint32_t)trial->source;
    if (out->has_twin || (!r->ok && r->has_rival && tp_verdict_score(&r->rival) > 0))
        c->members[trial->source].repeats = c->members[trial->target].repeats = true;
    if (r->ok && (out->has_twin || trial->stage != TP_STAGE_GLANCE ||
                  r->verdict.confidence >= SURE_AT_A_GLANCE))
        return add_edge(c, trial, out);
    if (!r->ok && trial->stage != TP_STAGE_NONE) {
        note_refusal(&c->members[trial->source], trial->target, &r->verdict);
        note_refusal(&c->members[trial->target], trial->source, &r->verdict);
    }
    return TP_OK;
}

tp_status tp_campaign_try(tp_campaign *c, const tp_trial *trials, size_t count)
{
    tp_arena scratch = {0};
    batch b = {c, .trials = trials};
    tp_status status = run_in_waves(&b, count, &scratch);
    for (size_t i = 0; status == TP_OK && i < count; i++)
        status = record(c, &trials[i], &b.outcomes[i]);
    tp_arena_free(&scratch);
    return status;
}

tp_status tp_trials_add(tp_trials *trials, tp_trial trial, tp_context *ctx)
{
    TP_TRY(tp_reserve(&trials->at, &trials->capacity, trials->count + 1, sizeof trial, ctx));
    trials->at[trials->count++] = trial;
    return TP_OK;
}

tp_status tp_trials_add_once(tp_trials *trials, tp_trial trial, tp_context *ctx)
{
    for (size_t i = 0; i < trials->count; i++) {
        const tp_trial *t = &trials->at[i];
        if (TP_MIN(t->source, t->target) == TP_MIN(trial.source, trial.target) &&
            TP_MAX(t->source, t->target) == TP_MAX(trial.source, trial.target))
            return TP_OK;
    }
    return tp_trials_add(trials, trial, ctx);
}
