#include "eval/patch_scores.h"

enum { TEST_STREAM = 1 << 21 };

/* Shifted or not, and for any model, the batches have the same cells and poses. */
static tp_batch_sampler sampler_of(const tp_patch_scores *scores, const tp_patch_site *site,
                                   const tp_cell_settings *cells, bool shifted)
{
    const tp_run_settings *s = scores->settings;
    tp_random root = tp_random_seeded(s->train.seed);
    tp_cell_augment_settings augment = {false, s->patch.eval.shift_m, s->patch.eval.turn_deg,
                                        shifted ? 0 : 1};
    tp_batch_sampler sampler = {site,
                                1,
                                scores->part,
                                *cells,
                                s->patch.samples,
                                augment,
                                tp_random_fork(&root, TEST_STREAM)};
    sampler.settings.distinct = 0;
    return sampler;
}

tp_batch_sampler tp_patch_scores_sampler(const tp_patch_scores *scores)
{
    return sampler_of(scores, &scores->site, &scores->settings->model.cells, false);
}

static tp_status open_site(tp_patch_site *site, const tp_patch_scores *scores,
                           const tp_cell_settings *cells, tp_context *ctx)
{
    const tp_run_settings *s = scores->settings;
    tp_site_request request = {
        s->data.test,
        s->data.test_map,
        s->data.test_scans,
        {1, {s->patch.eval.source_scans}},
        .held_back_share = scores->part == TP_CELLS_HELD_BACK ? s->data.validation_share : 0};
    TP_TRY(tp_reading_parse(&request.reading, s->data.columns, s->data.units, s->data.range, ctx));
    TP_TRY(tp_patch_site_open(site, &request, cells, ctx));
    tp_batch_sampler sampler = sampler_of(scores, site, cells, false);
    return tp_batch_sampler_check(&sampler, ctx);
}

tp_status tp_patch_scores_open(tp_patch_scores *scores, const tp_run_settings *settings,
                               tp_context *ctx)
{
    scores->settings = settings;
    if (!settings->data.test[0] && !settings->data.test_map[0])
        return TP_FAIL_INPUT(
            ctx, "there is nothing to score on: add data.test=FOLDER or data.test_map=FOLDER");
    const char *beside = settings->patch.eval.beside;
    if (beside[0])
        TP_TRY(tp_model_load(&scores->beside, beside, "patch", ctx));
    TP_TRY(open_site(&scores->site, scores, &settings->model.cells, ctx));
    return beside[0] ? open_site(&scores->beside_site, scores, &scores->beside.settings.cells, ctx)
                     : TP_OK;
}

/* Without distractors, and timed. */
static void search_in_parts(tp_patch_score *score, tp_patch_match *matches,
                            const tp_patch_test_set *test_set)
{
    double started = tp_seconds(), features = 0;
    for (size_t part = 0, batch = 0; part < TP_TIMED_SIZES; part++) {
        for (; batch < test_set->count * (part + 1) / TP_TIMED_SIZES; batch++) {
            tp_patch_test_set_search(matches + batch * test_set->length, test_set, batch, 0);
            features += test_set->seconds[batch];
        }
        score->timed_points[part] = (double)score->points * (double)batch / (double)test_set->count;
        score->feature_seconds[part] = features;
        score->search_seconds[part] = tp_seconds() - started;
    }
}

static tp_pose_recipe recipe_of(tp_pose_kind kind, const tp_model *model, const tp_eval_settings *s)
{
    tp_pose_recipe recipe = {kind != TP_POSE_CORRECTED_FROM_IDENTITY &&
                                 kind != TP_POSE_AS_PUBLISHED_FROM_IDENTITY,
                             model->settings.refine, s->right_m, s->right_deg};
    if (kind >= TP_POSE_AS_PUBLISHED)
        recipe.refine = tp_paper_refinement;
    if (kind == TP_POSE_PREDICTED)
        recipe.refine = (tp_drift_settings){.rounds = 0};
    return recipe;
}

static tp_status score_test_set(tp_patch_score *score, tp_arena *arena,
                                const tp_patch_test_set *test_set, const tp_run_settings *s,
                                tp_context *ctx)
{
    tp_patch_match *matches = TP_NEW(arena, tp_patch_match, test_set->sources.count);
    if (!matches)
        return TP_FAIL_MEMORY(ctx);
    search_in_parts(score, matches, test_set);
    for (tp_pose_kind kind = 0; kind < TP_POSE_KINDS; kind++) {
        tp_pose_recipe recipe = recipe_of(kind, test_set->model, &s->eval);
        TP_TRY(tp_tally_poses(&score->poses[kind], test_set, matches, &recipe, ctx));
    }
    const tp_match_table table = {matches, test_set->count, test_set->length,
                                  test_set->model->settings.match.probability,
                                  s->patch.eval.batch_precision};
    for (size_t level = 0; level < TP_DISTRACTOR_LEVELS; level++) {
        for (size_t batch = 0; level > 0 && batch < test_set->count; batch++)
            tp_patch_test_set_search(matches + batch * test_set->length, test_set, batch,
                                     level * TP_DISTRACTOR_STEP);
        score->confusions[level] = tp_confusion_at(&table, score->threshold);
        TP_TRY(tp_threshold_curve_build(&score->curves[level], &table, ctx));
    }
    return TP_OK;
}

static tp_status score_offsets(tp_patch_scores *scores, const tp_patch_test_set *test_set,
                               tp_context *ctx)
{
    for (size_t i = 0; i < 2; i++) {
        tp_pose_recipe recipe = recipe_of(i ? TP_POSE_AS_PUBLISHED : TP_POSE_CORRECTED,
                                          test_set->model, &scores->settings->eval);
        for (size_t offsets = 0; offsets <= test_set->length; offsets++)
            TP_TRY(tp_tally_offset_poses(&scores->offset_poses[i][offsets], test_set, offsets,
                                         &recipe, ctx));
    }
    const tp_pose_recipe recipe =
        recipe_of(TP_POSE_PREDICTED, test_set->model, &scores->settings->eval);
    return tp_tally_offset_poses(&scores->predicted_from_true_pairs, test_set, 0, &recipe, ctx);
}

static tp_status add_score(tp_patch_scores *scores, const tp_model *model, bool shifted,
                           tp_context *ctx)
{
    static const char *const LABELS[3][2] = {{"Aligned cells", "Shifted cells"},
                                             {"This model, aligned", "This model, shifted"},
                                             {"Model beside, aligned", "Model beside, shifted"}};
    const tp_run_settings *s = scores->settings;
    const bool beside = model == &scores->beside;
    const tp_drift_settings *refine = &model->settings.refine;
    const size_t batches = s->patch.eval.batches, length = s->patch.samples.length;
    tp_patch_score *score = &scores->scores[scores->count++];
    *score = (tp_patch_score){LABELS[s->patch.eval.beside[0] ? 1 + beside : 0][shifted],
                              .beside = beside,
                              shifted,
                              refine->rounds == 1 && !refine->weighted && refine->inlier_m == 0 &&
                                  refine->directional_rounds == 0,
                              batches,
                              length,
                              2 * batches * length * model->settings.cells.points,
                              .threshold = tp_patch_threshold(model)};
    tp_batch_sampler sampler = sampler_of(scores, beside ? &scores->beside_site : &scores->site,
                                          &model->settings.cells, shifted);
    tp_arena arena = {0};
    tp_patch_test_set test_set;
    tp_status status =
        tp_patch_test_set_run(&test_set, &arena, model, &sampler, batches, scores->team, ctx);
    if (status == TP_OK)
        status = score_test_set(score, &arena, &test_set, s, ctx);
    if (status == TP_OK && scores->count == 1)
        status = score_offsets(scores, &test_set, ctx);
    tp_arena_free(&arena);
    return status;
}

tp_status tp_patch_scores_measure(tp_patch_scores *scores, const tp_model *model, tp_context *ctx)
{
    const tp_patch_eval_settings *s = &scores->settings->patch.eval;
    const tp_model *models[] = {model, &scores->beside};
    for (size_t i = 0; i < (s->beside[0] ? 2 : 1); i++) {
        TP_TRY(add_score(scores, models[i], false, ctx));
        if (s->shift_m > 0 || s->turn_deg > 0)
            TP_TRY(add_score(scores, models[i], true, ctx));
    }
    return TP_OK;
}

tp_status tp_patch_scores_add_control(tp_patch_scores *scores, const tp_model *untrained,
                                      tp_context *ctx)
{
    tp_patch_score *score = &scores->scores[scores->count];
    scores->team = NULL;
    TP_TRY(add_score(scores, untrained, false, ctx));
    score->label = "Untrained network", score->is_control = true;
    return TP_OK;
}

void tp_patch_scores_free(tp_patch_scores *scores)
{
    tp_patch_site_free(&scores->site);
    tp_patch_site_free(&scores->beside_site);
    tp_model_free(&scores->beside);
}
