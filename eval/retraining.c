#include "eval/retraining.h"

#include <stdlib.h>

#include "train/start.h"

enum { MOST_HELD_BACK_PAIRS = 24 };

typedef struct {
    tp_retraining *r;
    const tp_run *run;
    const tp_linked_scans *scans;
    tp_model model; /* of the row that is being scored */
    tp_context *ctx;
} comparing;

static tp_status add_row(comparing *c, tp_retraining_row row, const char *method,
                         const tp_model *model)
{
    tp_retraining *r = c->r;
    const tp_register_options options = {
        tp_method_named(method), model, .seed = c->run->settings.train.seed,
        .effort = row.has_verdict ? TP_SEARCH_ALL : TP_SEARCH_NONE};
    if (!row.scores)
        TP_TRY(tp_score_links(row.scores = &r->own[r->count], c->scans,
                              r->on_test_set ? SIZE_MAX : MOST_HELD_BACK_PAIRS, options,
                              &r->settings, NULL, c->ctx));
    TP_TRY(tp_summarise(&row.summary, row.scores, c->ctx));
    r->rows[r->count++] = row;
    return TP_OK;
}

static size_t count_scans(const tp_scores *scores)
{
    size_t count = 0;
    for (size_t scan = 0; scan < scores->scans->set->count; scan++) {
        bool used = false;
        for (const tp_pair_score *p = scores->pairs; p < scores->pairs + scores->count; p++)
            used |= p->link.source == scan || p->link.target == scan;
        count += used;
    }
    return count;
}

static tp_status measure_gain(tp_retraining *r, tp_context *ctx)
{
    const tp_scores *before = r->rows[TP_BEFORE].scores, *after = r->rows[TP_AFTER].scores;
    double *gains = tp_alloc(after->count, sizeof *gains);
    if (!gains)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < after->count; i++)
        gains[i] = after->pairs[i].inlier_ratio - before->pairs[i].inlier_ratio;
    r->gain = tp_paired_interval(gains, 1, after->count, count_scans(after));
    free(gains);
    return TP_OK;
}

static tp_status compare(comparing *c, tp_scores *after)
{
    const tp_run_settings *s = &c->run->settings;
    const bool fine_tuned = s->init[0];
    const tp_status status = tp_run_starting_model(&c->model, c->run, c->ctx);
    if (status == TP_ERROR_IO) {
        tp_warn(c->ctx, "%s; so there is no figure from before training", c->ctx->message);
        return TP_OK;
    }
    TP_TRY(status);
    TP_TRY(add_row(
        c,
        (tp_retraining_row){fine_tuned ? "Before: starting model" : "Before: untrained network",
                            "before", .has_verdict = fine_tuned},
        "auto", &c->model));
    TP_TRY(add_row(c, (tp_retraining_row){"After", "after", after, .has_verdict = true}, "auto",
                   &c->run->model));
    TP_TRY(measure_gain(c->r, c->ctx));
    if (!s->eval.controls)
        return TP_OK;
    tp_model_free(&c->model);
    TP_TRY(tp_model_create(&c->model, &s->model, s->train.seed, c->ctx));
    if (fine_tuned)
        TP_TRY(add_row(c, (tp_retraining_row){"Untrained network", .key = "untrained"}, "auto",
                       &c->model));
    return add_row(c, (tp_retraining_row){"FPFH", .key = "fpfh"}, "fpfh", &c->model);
}

tp_status tp_score_retraining(tp_retraining *retraining, const tp_run *run,
                              const tp_linked_scans *test_pairs, tp_scores *tested, tp_context *ctx)
{
    tp_retraining *r = retraining;
    const tp_eval_settings *asked = &run->settings.eval;
    *r = (tp_retraining){
        .on_test_set = test_pairs->link_count > 0, .gain = {NAN, NAN}, .settings = *asked};
    comparing c = {r, run, r->on_test_set ? test_pairs : NULL, .ctx = ctx};
    for (size_t i = 0; !c.scans && i < run->task.set_count; i++)
        c.scans = run->task.held_back[i].link_count ? &run->task.held_back[i] : NULL;
    if (!c.scans)
        return TP_OK;
    r->settings.descriptors = r->settings.poses = "";
    r->settings.multi_view = false;
    const tp_method *method = tp_method_at(asked->method);
    const bool tested_the_network = r->on_test_set && !asked->multi_view &&
                                    !tp_scores_others(asked) && tp_method_describes(method) &&
                                    !method->descriptor;
    const tp_status status = compare(&c, tested_the_network ? tested : NULL);
    tp_model_free(&c.model);
    return status;
}

void tp_retraining_free(tp_retraining *retraining)
{
    for (size_t i = 0; i < TP_MOST_RETRAINING_ROWS; i++)
        tp_scores_free(&retraining->own[i]);
}
