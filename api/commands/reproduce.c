#include "eval/experiments/reproduce.h"
#include "api/call.h"

enum { MOST_SEEDS = 10 };

/* A quick look, an evening, and the paper's whole schedule. */
static const char *const BUDGET_NAMES[] = {"quick", "evening", "full", NULL};
static const struct {
    double minutes;
    size_t seeds;
} BUDGETS[] = {{15, 1}, {240, 3}, {INFINITY, 1}};

static void note_schedule(const tp_call *c, const tp_plan *plan)
{
    const bool hours = plan->full_minutes > 120;
    char scaled[64] = "Running all of it; --budget or --minutes scales it down";
    if (!isinf(plan->minutes))
        snprintf(scaled, sizeof scaled, "Scaling it to %g minutes%s", plan->minutes,
                 plan->next_seed ? " a seed" : "");
    tp_note(c, "The full schedule would take about %.0f %s on two cores. %s.",
            plan->full_minutes / (hours ? 60 : 1), hours ? "hours" : "minutes", scaled);
}

static void answer(tp_call *c, const tp_plan *plan, const tp_reproduction *result)
{
    for (size_t i = 0; i < json_array_size(result->tables); i++) {
        const json_t *table = json_array_get(result->tables, i);
        tp_say(c, "%s%s\n", json_string_value(json_object_get(table, "title")),
               json_is_true(json_object_get(table, "reproduction")) ? "" : " (not a reproduction)");
    }
    tp_say(c, "report: %s\n", result->report.text);
    tp_set(c, "tables", json_incref(result->tables));
    tp_set(c, "seconds", tp_json_number(result->seconds));
    tp_set(c, "full_minutes", tp_json_number(plan->full_minutes));
    tp_set(c, "report", tp_json_text(result->report.text));
}

static tp_status run(tp_call *c)
{
    size_t budget = TP_COUNT(BUDGETS) - 1;
    TP_TRY(tp_given_choice(&budget, c, "--budget", tp_given(c, "budget"), BUDGET_NAMES));
    TP_TRY(
        tp_refuse_unless(!tp_given(c, "budget"), c, "minutes", "and --budget exclude each other"));
    const size_t seeds = tp_given_count(c, "seeds", BUDGETS[budget].seeds);
    const double minutes = tp_given_number(c, "minutes", BUDGETS[budget].minutes) / (double)seeds;
    TP_TRY(tp_read_assignments(c));
    const tp_reproduce_options options = {tp_given(c, "output"), tp_given(c, "data"), c->seed,
                                          tp_note_line, c};
    tp_plan plans[MOST_SEEDS] = {0};
    tp_reproduction result = {0};
    tp_status status = TP_OK;
    for (size_t k = 0; k < seeds && status == TP_OK; k++) {
        status = tp_plan_read(&plans[k], c->operands[0], c->operands + 1, c->operand_count - 1,
                              minutes, c->ctx);
        plans[k].next_seed = k + 1 < seeds ? &plans[k + 1] : NULL;
    }
    if (status == TP_OK)
        status = tp_check_plan(plans, c->ctx);
    if (status == TP_OK) {
        note_schedule(c, plans);
        status = tp_reproduce(&result, plans, &options, c->ctx);
    }
    if (status == TP_OK)
        answer(c, plans, &result);
    json_decref(result.tables);
    for (size_t k = 0; k < seeds; k++)
        tp_plan_free(&plans[k]);
    return status;
}

const tp_command_row tp_reproduce_command = {
    {.name = "reproduce",
     .operands = "gacm|patch|semantic|viewpoint|correction|FILE [KEY=VALUE...]",
     .summary = "Measure a paper's tables and figures, beside its own numbers",
     .examples = "  trigpoint reproduce gacm -o gacm --budget quick\n"
                 "  trigpoint reproduce gacm -o eth --data downloads/eth\n"
                 "  trigpoint reproduce semantic -o mine --data my-city --minutes 30\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options =
         (const tp_option[]){
             {"output", 'o', "OUT", "the report's folder; an interrupted run there goes on",
              .required = true},
             {"data", 0, "DIR",
              .help = "the paper's data as downloaded, or any data set (default: simulated)"},
             {"budget", 0, "NAME",
              .help = "quick (15 minutes), evening (4 hours, 3 seeds) or full (default)"},
             {"minutes", 0, "N", "or scale the work to this many minutes", TP_BETWEEN(0.01, 1e7)},
             {"seeds", 0, "N", "share the time among N seeds, and give each cell's range",
              TP_WHOLE_BETWEEN(1, MOST_SEEDS)},
             {"resume", .help = "changes nothing: it always goes on where it stopped"},
             TP_FORCE_OPTION,
             {0}}},
    .run = run};
