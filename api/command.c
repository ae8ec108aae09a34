/* Finds a command, runs it, and completes its answer. */
#include <stdlib.h>
#include <string.h>

#include "api/call.h"
#include "core/spelling.h"
#include "core/threads/parallel.h"
#include "datasets/formats/format.h"
#include "datasets/operands.h"
#include "eval/evaluation.h"
#include "train/workers.h"

#define ROW(name) &tp_##name##_command,
static const tp_command_row *const COMMANDS[] = {TP_COMMANDS(ROW) NULL};

const tp_command *tp_command_at(size_t index)
{
    size_t i = 0;
    while (i < index && COMMANDS[i])
        i++;
    return COMMANDS[i] ? &COMMANDS[i]->about : NULL;
}

static tp_status find_command(const tp_command_row **command, const char *name, tp_context *ctx)
{
    tp_spelling spelling = {.typed = name};
    for (size_t i = 0; (*command = COMMANDS[i]); i++) {
        if (strcmp(COMMANDS[i]->about.name, name) == 0)
            return TP_OK;
        tp_spelling_offer(&spelling, COMMANDS[i]->about.name);
    }
    if (name[0] == '-')
        return TP_FAIL_INPUT(ctx, "the command comes first, before %s", name);
    return TP_FAIL_INPUT(ctx, "unknown command '%s'; the nearest is '%s'", name, spelling.nearest);
}

static tp_status run(tp_call *c)
{
    const tp_command *about = &c->command->about;
    if (c->operand_count < about->min_operands || c->operand_count > about->max_operands)
        return TP_FAIL_USAGE(c, "%s takes %s", about->name, about->operands);
    for (const tp_option *option = about->options; option->name; option++)
        if (option->required && !tp_given(c, option->name))
            return TP_FAIL_USAGE(c, "%s needs --%s %s", about->name, option->name, option->value);
    if (c->command->expands_folders) {
        TP_TRY(tp_expand_folders(&c->operands, &c->operand_count, &c->arena, c->ctx));
        for (size_t i = 0; i < c->operand_count; i++)
            TP_TRY(tp_guard_cloud(c->operands[i], c->ctx));
    }
    TP_TRY(c->command->run(c));
    return c->answer.text.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
}

/* Every rank finds the same mistake in the options, so none waits for another then. */
static tp_status run_on_ranks(tp_call *c)
{
    const size_t threads = tp_use_threads(0);
    const tp_ranks *ranks = c->command->about.uses_ranks ? c->request.ranks : NULL;
    tp_team team = {ranks ? *ranks : (tp_ranks){0}, .ctx = c->ctx};
    tp_status status = TP_OK;
    tp_use_threads(tp_given_count(c, "threads", threads));
    c->team = ranks ? &team : NULL;
    if (team.ranks.rank > 0) {
        c->ctx->guard = NULL;
        tp_work_for_leader(&team);
    } else {
        status = run(c);
    }
    if (ranks && team.ranks.rank == 0)
        tp_dismiss_workers(&team);
    c->team = NULL;
    tp_use_threads(threads);
    return status;
}

tp_status tp_run_command(tp_answer **answer, const char *command, const tp_request *request,
                         tp_context *ctx)
{
    const tp_command_row *row;
    tp_answer made = {.outcome = TP_MISUSED};
    tp_status status = find_command(&row, command, ctx);
    if (status == TP_OK) {
        tp_call c;
        status = tp_call_open(&c, row, request ? request : &(tp_request){0}, ctx);
        if (status == TP_OK)
            status = run_on_ranks(&c);
        made.outcome = c.answer.outcome;
        if (status == TP_OK)
            made = c.answer, c.answer = (tp_answer){0};
        tp_call_close(&c, status);
    }
    if (status != TP_OK) {
        made.outcome = made.outcome == TP_MISUSED ? TP_MISUSED : TP_FAILED;
        made.fields = json_pack("{ssso}", "status", "error", "error", tp_json_text(ctx->message));
    }
    made.json = json_dumps(made.fields, 0);
    *answer = made.json ? tp_alloc(1, sizeof made) : NULL;
    if (*answer) {
        **answer = made;
        return status;
    }
    json_decref(made.fields);
    tp_buffer_free(&made.text);
    free(made.json);
    return status == TP_OK ? TP_FAIL_MEMORY(ctx) : status;
}
