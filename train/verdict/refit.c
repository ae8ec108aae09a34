#include "train/verdict/refit.h"

#include <stdio.h>
#include <stdlib.h>

#include "train/verdict/fit.h"

#define TP_SETTINGS tp_refit_settings
const tp_key tp_refit_keys[] = {
    TP_WHOLE(pairs, "96", 0, 1e6,
             "Pairs and traps of held-back scans that `train` refits the verdict on. 0 keeps the "
             "built-in one, as `ablate` and `reproduce` do."),
    TP_WHOLE(fewest_scans, "6", 2, 1e9, "With fewer held-back scans, the built-in verdict stays."),
    TP_NUMBER(stiffness, "20", 0, 1e9,
              "How firmly the refit keeps to the built-in weights, which have seen more sites."),
    {0},
};

enum { FOLDS = 5, FEWEST_POSES = 10 }; /* of right ones, and of wrong ones */

static bool is_labelled(const tp_verdict_case *c)
{
    return !c->is_result && (tp_case_is_right(c) || tp_case_is_wrong(c));
}

static tp_status score_by_folds(tp_refit *refit, const tp_verdict_model *built_in,
                                tp_verdict_fit fit, tp_context *ctx)
{
    const tp_verdict_cases *cases = fit.cases;
    if (!(refit->poses = tp_alloc(refit->count, sizeof *refit->poses)))
        return TP_FAIL_MEMORY(ctx);
    tp_scored_pose *pose = refit->poses;
    for (fit.folds = FOLDS; fit.fold < FOLDS; fit.fold++) {
        tp_verdict_model models[2] = {*built_in, *built_in};
        TP_TRY(tp_fit_verdict(&models[TP_REFITTED_VERDICT], &fit, ctx));
        for (const tp_verdict_case *c = cases->at; c < cases->at + cases->count; c++) {
            if (!is_labelled(c) || c->pair % FOLDS != fit.fold)
                continue;
            pose->right = tp_case_is_right(c);
            for (size_t k = 0; k < 2; k++) {
                const double score = tp_verdict_score(&models[k], &c->features);
                pose->scores[k] = (float)score;
                refit->log_loss[k] +=
                    log1p(exp(pose->right ? -score : score)) / (double)refit->count;
            }
            pose++;
        }
    }
    return TP_OK;
}

static tp_status fit_to(tp_refit *refit, tp_model *model, const tp_verdict_cases *cases,
                        double stiffness, tp_context *ctx)
{
    for (const tp_verdict_case *c = cases->at; c < cases->at + cases->count; c++) {
        refit->count += is_labelled(c);
        refit->right += is_labelled(c) && tp_case_is_right(c);
    }
    if (TP_MIN(refit->right, refit->count - refit->right) < FEWEST_POSES) {
        snprintf(refit->why_not, sizeof refit->why_not,
                 "%zu pairs of held-back scans gave %zu right poses and %zu wrong ones, and a "
                 "refit needs %d of each",
                 refit->pairs, refit->right, refit->count - refit->right, FEWEST_POSES);
        return TP_OK;
    }
    const tp_verdict_fit fit = {cases, TP_VERDICT_TERMS, TP_VERDICT_UNITS, .from_model = true,
                                .stiffness = stiffness};
    TP_TRY(score_by_folds(refit, &model->verdict, fit, ctx));
    TP_TRY(tp_fit_verdict(&model->verdict, &fit, ctx));
    model->has_own_verdict = refit->refitted = true;
    return TP_OK;
}

tp_status tp_refit_verdict(tp_refit *refit, tp_model *model, const tp_linked_scans *held_back,
                           size_t set_count, const tp_refit_settings *settings, uint64_t seed,
                           tp_context *ctx)
{
    *refit = (tp_refit){0};
    for (size_t i = 0; i < set_count; i++)
        refit->scans += held_back[i].link_count && held_back[i].weight > 0 ? held_back[i].count : 0;
    if (settings->pairs == 0) {
        snprintf(refit->why_not, sizeof refit->why_not, "verdict.pairs is 0");
        return TP_OK;
    }
    if (refit->scans < settings->fewest_scans) {
        snprintf(refit->why_not, sizeof refit->why_not,
                 "too few scans with poses were held back to refit it (%zu, and it takes %zu); "
                 "raise data.validation_share or give data.validation",
                 refit->scans, settings->fewest_scans);
        return TP_OK;
    }
    refit->pairs = settings->pairs;
    tp_verdict_cases cases = {0};
    tp_status status = tp_mine_cases(
        &cases, &(tp_mining){model, held_back, set_count, .pairs = refit->pairs, seed}, ctx);
    if (status == TP_OK)
        status = fit_to(refit, model, &cases, settings->stiffness, ctx);
    free(cases.at);
    return status;
}
