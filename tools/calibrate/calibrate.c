/* Makes and tests the verdict of a built-in model.
 *
 *     calibrate mine MODEL CASES.csv PAIRS DATA_SET...
 *     calibrate test MODEL CASES.csv PAIRS DATA_SET...
 *     calibrate fit MODEL CASES.csv
 *     calibrate fit-general VERDICT CASES.csv
 *
 * `mine` registers plain pairs and traps until CASES.csv holds that many pairs. A data set that is
 * named twice gets twice as many. `test` gives traps alone the whole search, and counts the wrong
 * poses that are accepted. `fit` fits the verdict to mined cases and stores it in the file MODEL.

 * `fit-general` fits the general verdict, and writes it as a file of its own. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/calibrate/case_file.h"
#include "train/verdict/fit.h"

enum { MOST_SETS = 64, PAIRS_PER_SAVE = 200, LINKS_PER_SCAN = 4 };

typedef struct {
    tp_model model;
    const char *model_path, *cases_path;
    tp_verdict_cases cases;
    tp_dataset sets[MOST_SETS];
    tp_linked_scans linked[MOST_SETS];
    size_t set_count;
    tp_context *ctx;
} calibration;

static tp_status open_sets(calibration *c, char **folders, size_t count)
{
    if (count > MOST_SETS)
        return TP_FAIL_INPUT(c->ctx, "more than %d data sets", MOST_SETS);
    for (size_t i = 0; i < count; i++) {
        c->set_count++;
        TP_TRY(tp_dataset_open(&c->sets[i], folders[i], NULL, NULL, c->ctx));
        if (!c->sets[i].has_poses || c->sets[i].count < 2)
            return TP_FAIL_INPUT(c->ctx, "%s: needs two scans or more, with poses", folders[i]);
        c->linked[i] = (tp_linked_scans){folders[i], &c->sets[i], 0, c->sets[i].count, .weight = 1};
        TP_TRY(tp_links_from_poses(&c->linked[i], LINKS_PER_SCAN, false, c->ctx));
    }
    return TP_OK;
}

static tp_status mine(calibration *c, size_t pairs, bool as_a_test)
{
    tp_mining m = {&c->model, c->linked, c->set_count, .as_a_test = as_a_test};
    m.first_pair = c->cases.count ? c->cases.at[c->cases.count - 1].pair + 1 : 0;
    for (; m.first_pair < pairs; m.first_pair += m.pairs) {
        m.pairs = TP_MIN(PAIRS_PER_SAVE, pairs - m.first_pair);
        TP_TRY(tp_mine_cases(&c->cases, &m, c->ctx));
        TP_TRY(write_cases(c->cases_path, &c->cases, c->ctx));
    }
    return TP_OK;
}

/* Wrong is a metre or five degrees off. */
static void print_results(const tp_verdict_cases *cases)
{
    for (tp_trap_kind kind = 0; kind < TP_TRAP_KINDS; kind++) {
        size_t pairs = 0, accepted[2] = {0, 0};
        for (const tp_verdict_case *c = cases->at; c < cases->at + cases->count; c++)
            if (c->is_result && c->kind == kind)
                pairs++, accepted[c->error_m < 1 && c->error_deg < 5] += c->accepted;
        printf("%-10s %5zu pairs: %4zu accepted rightly, %4zu wrongly\n", tp_trap_names[kind],
               pairs, accepted[1], accepted[0]);
    }
}

static tp_status fit(calibration *c, bool general)
{
    const tp_verdict_fit fit = {&c->cases, TP_GENERAL_TERMS, 1, .stiffness = 5};
    TP_TRY(general ? tp_fit_verdict(&c->model.verdict, &fit, c->ctx)
                   : tp_fit_verdict_afresh(&c->model.verdict, &c->cases, c->ctx));
    TP_TRY(tp_fit_uncertainty(&c->model.verdict, &fit, c->ctx));
    c->model.has_own_verdict = true;
    return general ? tp_general_verdict_save(c->model_path, &c->model.verdict, c->ctx)
                   : tp_network_save(c->model_path, &c->model, c->ctx);
}

static tp_status run(calibration *c, bool mines, size_t argc, char **argv)
{
    const bool general = strcmp(argv[1], "fit-general") == 0;
    c->model_path = argv[2], c->cases_path = argv[3];
    if (!general)
        TP_TRY(tp_model_load(&c->model, c->model_path, "ring", c->ctx));
    TP_TRY(read_cases(&c->cases, c->cases_path, c->ctx));
    if (!mines)
        return fit(c, general);
    TP_TRY(open_sets(c, argv + 5, argc - 5));
    TP_TRY(mine(c, strtoul(argv[4], NULL, 10), strcmp(argv[1], "test") == 0));
    print_results(&c->cases);
    return TP_OK;
}

int main(int argc, char **argv)
{
    const bool mines = argc > 5 && (strcmp(argv[1], "mine") == 0 || strcmp(argv[1], "test") == 0);
    if (!mines &&
        (argc != 4 || (strcmp(argv[1], "fit") != 0 && strcmp(argv[1], "fit-general") != 0))) {
        fputs("usage: calibrate mine|test MODEL CASES.csv PAIRS DATA_SET...\n"
              "       calibrate fit|fit-general FILE CASES.csv\n",
              stderr);
        return 2;
    }
    static calibration c;
    tp_context ctx = {0};
    c.ctx = &ctx;
    const tp_status status = run(&c, mines, (size_t)argc, argv);
    if (status != TP_OK)
        fprintf(stderr, "calibrate: %s\n", ctx.message);
    for (size_t i = 0; i < c.set_count; i++) {
        tp_links_free(&c.linked[i]);
        tp_dataset_free(&c.sets[i]);
    }
    free(c.cases.at);
    tp_model_free(&c.model);
    return status != TP_OK;
}
