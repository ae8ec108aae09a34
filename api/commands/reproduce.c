#include "eval/experiments/reproduce.h"
#include "api/call.h"

static void note_schedule(const tp_call *c, const tp_plan *plan)
{
    const bool hours = plan->full_minutes > 120;
    char scaled[64] = "Running all of it; --minutes N scales it down";
    if (!isinf(plan->minutes))
        snprintf(scaled, sizeof scaled, "Scaling it to %g minutes", plan->minutes);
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
    double minutes = INFINITY;
    minutes = tp_given_number(c, "minutes", minutes);
    TP_TRY(tp_read_assignments(c));
    const tp_reproduce_options options = {tp_given(c, "output"), tp_given(c, "data"), c->seed,
                                          tp_note_line, c};
    tp_plan plan = {0};
    tp_reproduction result = {0};
    tp_status status =
        tp_plan_read(&plan, c->operands[0], c->operands + 1, c->operand_count - 1, minutes, c->ctx);
    if (status == TP_OK)
        status = tp_check_plan(&plan, c->ctx);
    if (status == TP_OK) {
        note_schedule(c, &plan);
        status = tp_reproduce(&result, &plan, &options, c->ctx);
    }
    if (status == TP_OK)
        answer(c, &plan, &result);
    json_decref(result.tables);
    tp_plan_free(&plan);
    return status;
}

const tp_command_row tp_reproduce_command = {
    {.name = "reproduce",
     .operands = "gacm|patch|semantic|viewpoint|correction|FILE [KEY=VALUE...]",
     .summary = "Measure a paper's tables and figures, beside its own numbers",
     .examples = "  trigpoint reproduce gacm -o gacm --minutes 5\n"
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
             {"minutes", 0, "N", "scale the work to this budget (default: the full schedule)",
              TP_BETWEEN(0.01, 1e7)},
             {"resume", .help = "changes nothing: it always goes on where it stopped"},
             TP_FORCE_OPTION,
             {0}}},
    .run = run};
