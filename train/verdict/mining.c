#include "train/verdict/mining.h"

#include <stdlib.h>

#include "core/threads/jobs.h"
#include "registration/tasks/pair/register.h"

static const struct {
    double right_voxels, right_m, right_deg, wrong_voxels, wrong_deg;
    size_t whole_search_every;
} MINING = {.right_voxels = 2,
            .right_m = 1,
            .right_deg = 5,
            .wrong_voxels = 5,
            .wrong_deg = 10,
            .whole_search_every = 25};

static const tp_trap_kind MIX[] = {TP_TRAP_NONE, TP_TRAP_CUT,  TP_TRAP_MIRRORED,  TP_TRAP_NONE,
                                   TP_TRAP_CUT,  TP_TRAP_NONE, TP_TRAP_SCALED,    TP_TRAP_NONE,
                                   TP_TRAP_CUT,  TP_TRAP_NONE, TP_TRAP_ELSEWHERE, TP_TRAP_MIRRORED};

bool tp_case_is_right(const tp_verdict_case *c)
{
    return c->error_m < fmin(MINING.right_m, MINING.right_voxels * c->features.voxel_m) &&
           c->error_deg < MINING.right_deg;
}

bool tp_case_is_wrong(const tp_verdict_case *c)
{
    return c->error_m >= MINING.wrong_voxels * c->features.voxel_m ||
           c->error_deg >= MINING.wrong_deg;
}

/* One pair's share of the work. */
typedef struct {
    tp_trap trap;
    tp_verdict_case blank;
    tp_verdict_cases cases;
    tp_status status;
    tp_context *ctx;
} pair_job;

static tp_verdict_case case_of(const pair_job *job, const tp_pose *T,
                               const tp_verification_features *features)
{
    /* A scan of a data set is about its scanner, unless it is in a national grid. */
    const double FAR_M = 200;
    const tp_trap *trap = &job->trap;
    const tp_vec3d middle = trap->clouds[0].origin,
                   scanner = tp_lengthd(middle) < FAR_M ? (tp_vec3d){0, 0, 0} : middle;
    const tp_pose off = tp_pose_compose(tp_pose_inverse(trap->T_target_source), *T);
    tp_verdict_case c = job->blank;
    c.features = *features;
    c.error_m =
        trap->has_answer ? sqrt(tp_distance2d(tp_pose_apply(&off, scanner), scanner)) : INFINITY;
    c.error_deg = trap->has_answer ? tp_pose_angle(off) * 180 / M_PI : INFINITY;
    return c;
}

static tp_status add_case(tp_verdict_cases *cases, const tp_verdict_case *c, tp_context *ctx)
{
    TP_TRY(tp_reserve(&cases->at, &cases->capacity, cases->count + 1, sizeof *c, ctx));
    cases->at[cases->count++] = *c;
    return TP_OK;
}

static void record(void *user, const tp_pose *T, const tp_verification_features *features)
{
    pair_job *job = user;
    const tp_verdict_case c = case_of(job, T, features);
    if (job->status == TP_OK)
        job->status = add_case(&job->cases, &c, job->ctx);
}

static double weight_of(const tp_linked_scans *scans)
{
    return scans->link_count ? scans->weight : 0;
}

static size_t choose_set(const tp_mining *m, tp_random *random)
{
    size_t chosen = 0;
    double total = 0;
    for (size_t i = 0; i < m->set_count; i++) {
        total += weight_of(&m->sets[i]);
        chosen = tp_random_uniform(random, 0, total) < weight_of(&m->sets[i]) ? i : chosen;
    }
    return chosen;
}

static void narrow_search(tp_model_settings *settings, double first_share, tp_random *random)
{
    const double shares[] = {first_share, 2 * TP_PROPOSE.first_share, 1};
    settings->registration.any_rotation = settings->registration.adaptive = false;
    settings->patches.keypoint_count =
        TP_MAX((size_t)(shares[tp_random_below(random, TP_COUNT(shares))] *
                        (double)settings->patches.keypoint_count),
               TP_MIN(settings->patches.keypoint_count, TP_PREPARE.fewest_keypoints));
}

static tp_status register_trap(pair_job *job, const tp_mining *m, size_t pair, tp_context *ctx)
{
    const tp_random root = tp_random_seeded(m->seed);
    tp_random random = tp_random_fork(&root, pair);
    const size_t set = choose_set(m, &random);
    const tp_trap_kind kind =
        m->as_a_test ? (tp_trap_kind)(1 + pair % (TP_TRAP_KINDS - 1)) : MIX[pair % TP_COUNT(MIX)];
    *job = (pair_job){.blank = {set, pair, kind, .accepted = false}, .ctx = ctx};
    TP_TRY(tp_make_trap(&job->trap, kind, m->sets, m->set_count, set, &random, ctx));
    tp_model model = *m->model; /* shares the weights */
    if (!m->as_a_test && (pair + 1) % MINING.whole_search_every != 0)
        narrow_search(&model.settings, tp_first_share(&(tp_describer){.model = &model}), &random);
    const tp_register_options options = {.model = &model,
                                         .seed = pair,
                                         .on_hypothesis = record,
                                         .user = job,
                                         .caller_checks_aliasing = !m->as_a_test};
    tp_registration result;
    TP_TRY(tp_register(&result, &job->trap.clouds[0], &job->trap.clouds[1], &options, ctx));
    if (m->as_a_test)
        TP_TRY(tp_seek_second_opinion(&result, &job->trap.clouds[0], &job->trap.clouds[1], &options,
                                      ctx));
    TP_TRY(job->status);
    tp_verdict_case last = case_of(job, &result.T_target_source, &result.features);
    last.is_result = true, last.accepted = result.ok, last.precision = result.precision;
    return add_case(&job->cases, &last, ctx);
}

typedef struct {
    const tp_mining *mining;
    pair_job *jobs;
} batch;

static tp_status mine_pair(void *user, size_t i, tp_context *ctx)
{
    const batch *b = user;
    const tp_status status = register_trap(&b->jobs[i], b->mining, b->mining->first_pair + i, ctx);
    tp_trap_free(&b->jobs[i].trap);
    return status;
}

tp_status tp_mine_cases(tp_verdict_cases *cases, const tp_mining *mining, tp_context *ctx)
{
    batch b = {mining, tp_alloc_zeroed(mining->pairs, sizeof *b.jobs)};
    if (!b.jobs)
        return TP_FAIL_MEMORY(ctx);
    tp_status status =
        tp_run_jobs(&(tp_jobs){mine_pair, &b, mining->pairs, .task = "mining wrong poses"}, ctx);
    for (const pair_job *job = b.jobs; job < b.jobs + mining->pairs; job++) {
        for (size_t i = 0; status == TP_OK && i < job->cases.count; i++)
            status = add_case(cases, &job->cases.at[i], ctx);
        free(job->cases.at);
    }
    free(b.jobs);
    return status;
}
