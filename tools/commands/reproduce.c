/* trigpoint reproduce */
#include "eval/study/reproduce.h"

#include "tools/commands/commands.h"
#include "tools/commands/experiment.h"

static void say_schedule(const cli *c, const tp_plan *plan)
{
    if (c->quiet)
        return;
    const bool hours = plan->full_minutes > 120;
    fprintf(stderr, "The full schedule would take about %.0f %s on two cores. ",
            plan->full_minutes / (hours ? 60 : 1), hours ? "hours" : "minutes");
    if (isinf(plan->minutes))
        fprintf(stderr, "Running all of it; --minutes N scales it down.\n");
    else
        fprintf(stderr, "Scaling it to %g minutes.\n", plan->minutes);
}

static void say_run(void *user, const tp_plan *plan, size_t index)
{
    if (!((const cli *)user)->quiet)
        fprintf(stderr, "run %zu of %zu: %s\n", index + 1, plan->run_count, plan->runs[index].name);
}

static void answer(cli *c, const tp_plan *plan, const tp_reproduction *result)
{
    for (size_t i = 0; i < json_array_size(result->tables); i++) {
        const json_t *table = json_array_get(result->tables, i);
        cli_say(c, "%s%s\n", json_string_value(json_object_get(table, "title")),
                json_is_true(json_object_get(table, "reproduction")) ? ""
                                                                     : " (not a reproduction)");
    }
    cli_say(c, "report: %s\n", result->report.text);
    cli_set(c, "tables", json_incref(result->tables));
    cli_set(c, "seconds", tp_json_number(result->seconds));
    cli_set(c, "full_minutes", tp_json_number(plan->full_minutes));
    cli_set(c, "report", tp_json_text(result->report.text));
}

static tp_status run(cli *c)
{
    double minutes = INFINITY;
    TP_TRY(cli_number(&minutes, c, "minutes", 0.01, 1e7));
    TP_TRY(cli_check_assignments(c));
    const tp_reproduce_options options = {cli_value(c, "output"), cli_value(c, "data"), c->seed,
                                          say_run, c};
    tp_plan plan = {0};
    tp_reproduction result = {0};
    tp_status status =
        tp_plan_read(&plan, c->operands[0], c->operands + 1, c->operand_count - 1, minutes, c->ctx);
    if (status == TP_OK)
        status = tp_check_plan(&plan, c->ctx);
    if (status == TP_OK) {
        say_schedule(c, &plan);
        status = tp_reproduce(&result, &plan, &options, c->ctx);
    }
    if (status == TP_OK)
        answer(c, &plan, &result);
    json_decref(result.tables);
    tp_plan_free(&plan);
    return status;
}

const cli_command cli_reproduce = {
    .name = "reproduce",
    .operands = "gacm|patch|semantic|viewpoint|correction|FILE [KEY=VALUE...]",
    .summary = "Measure a paper's tables and figures, beside its own numbers",
    .examples = "  trigpoint reproduce gacm -o gacm --minutes 5\n"
                "  trigpoint reproduce gacm -o eth --data downloads/eth\n"
                "  trigpoint reproduce semantic -o mine --data my-city --minutes 30\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options =
        (const cli_option[]){
            {"output", 'o', "OUT", "the report's folder; an interrupted run there goes on", true},
            {"data", 0, "DIR",
             "the paper's data as downloaded, or any data set (default: simulated)", false},
            {"minutes", 0, "N", "scale the work to this budget (default: the full schedule)",
             false},
            {"resume", 0, NULL, "changes nothing: it always goes on where it stopped", false},
            CLI_FORCE_OPTION,
            {0}},
    .run = run,
};
