/* The one place where options are checked. */
#include "api/call.h"

#include <stdlib.h>
#include <string.h>

#include "core/number.h"
#include "core/spelling.h"

const tp_option *tp_common_options(void)
{
    static const tp_option options[] = {{"json", .help = "print one JSON object instead of text"},
                                        {"threads", 0, "N",
                                         "threads to use (default: every core that it may use)",
                                         TP_WHOLE_BETWEEN(1, 1024)},
                                        {"seed", 0, "N", "seed of all random choices (default: 0)",
                                         TP_WHOLE_BETWEEN(0, UINT32_MAX)},
                                        {"quiet", 'q', .help = "no progress and no warnings"},
                                        {"help", 'h', .help = "show this help"},
                                        {"version", .help = "show the version"},
                                        {0}};
    return options;
}

static size_t row_of(const tp_call *c, const char *name)
{
    size_t row = 0;
    while (c->options[row] && strcmp(c->options[row]->name, name) != 0)
        row++;
    return row;
}

const char *tp_given(const tp_call *c, const char *name)
{
    const tp_argument *given = &c->given[row_of(c, name)];
    return given->name && !given->value ? "" : given->value;
}

const char *tp_given_again(const tp_call *c, const char *name, size_t number)
{
    for (const tp_argument *a = c->request.options; a && a->name; a++)
        if (strcmp(a->name, name) == 0 && number-- == 0)
            return a->value;
    return NULL;
}

static void add_word(tp_buffer *line, const char *word)
{
    static const char PLAIN[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./,:=+";
    const char *quote = word[0] && !word[strspn(word, PLAIN)] ? "" : "'";
    tp_buffer_printf(line, " %s", quote);
    for (; *word; word++)
        tp_buffer_printf(line, *word == '\'' ? "'\\%c'" : "%c", *word);
    tp_buffer_printf(line, "%s", quote);
}

const char *tp_command_line(tp_call *c)
{
    tp_buffer line = {0};
    tp_buffer_printf(&line, "trigpoint %s", c->command->about.name);
    for (size_t i = 0; i < c->request.operand_count; i++)
        add_word(&line, c->request.operands[i]);
    for (const tp_argument *a = c->request.options; a && a->name; a++) {
        if (tp_name_matches(a->name, "threads quiet json force")) /* they change no result */
            continue;
        tp_buffer_printf(&line, " --%s", a->name);
        if (a->value)
            add_word(&line, a->value);
    }
    const char *text = line.failed ? NULL : tp_arena_printf(&c->arena, "%s", line.data);
    tp_buffer_free(&line);
    return text;
}

/* NaN if it is no number. A program that links us may have set any locale. */
static double number_in(const char *text)
{
    double number;
    const char *end = tp_scan_number(&number, &(char){0}, text, text + strlen(text), false);
    if (!end || *end)
        number = strtod(text, (char **)&end);
    return end != text && !*end ? number : NAN;
}

double tp_given_number(const tp_call *c, const char *name, double otherwise)
{
    return tp_given(c, name) ? number_in(tp_given(c, name)) : otherwise;
}

size_t tp_given_count(const tp_call *c, const char *name, size_t otherwise)
{
    return tp_given(c, name) ? (size_t)tp_given_number(c, name, 0) : otherwise;
}

tp_status tp_given_choice(size_t *index, tp_call *c, const char *what, const char *text,
                          const char *const *choices)
{
    if (!text || tp_choose(index, what, text, choices, c->ctx) == TP_OK)
        return TP_OK;
    c->answer.outcome = TP_MISUSED;
    return TP_ERROR_INPUT;
}

tp_status tp_refuse_unless(bool applies, tp_call *c, const char *options, const char *why)
{
    for (size_t row = 0; !applies && c->options[row]; row++)
        if (c->given[row].name && tp_name_matches(c->options[row]->name, options))
            return TP_FAIL_USAGE(c, "--%s %s", c->options[row]->name, why);
    return TP_OK;
}

static tp_status take_argument(tp_call *c, tp_argument argument)
{
    const size_t row = row_of(c, argument.name);
    const tp_option *option = c->options[row];
    if (!option && argument.name[0] == '-')
        return TP_FAIL_USAGE(c, "unknown option %s", argument.name);
    if (!option) {
        tp_spelling spelling = {.typed = argument.name};
        for (size_t i = 0; c->options[i]; i++)
            tp_spelling_offer(&spelling, c->options[i]->name);
        return TP_FAIL_USAGE(c, "unknown option --%s; the nearest is --%s", argument.name,
                             spelling.nearest);
    }
    if (!option->value != !argument.value)
        return TP_FAIL_USAGE(c, "--%s %s", option->name,
                             option->value ? "needs a value" : "takes no value");
    c->given[row] = argument;
    return TP_OK;
}

static tp_status check_numbers(tp_call *c)
{
    for (size_t row = 0; c->options[row]; row++) {
        const tp_option *option = c->options[row];
        const char *text = c->given[row].value;
        const double number = text ? number_in(text) : 0;
        if (text && option->max > 0 &&
            !(number >= option->min && number <= option->max &&
              (!option->whole || number == floor(number))))
            return TP_FAIL_USAGE(c, "--%s takes a %snumber from %.*g to %.*g, not '%s'",
                                 option->name, option->whole ? "whole " : "",
                                 option->whole ? 10 : 6, option->min, option->whole ? 10 : 6,
                                 option->max, text);
    }
    return TP_OK;
}

static const char *name_as_argument(const char *flag, size_t length)
{
    for (size_t i = 0; i == 0 || tp_command_at(i - 1); i++)
        for (const tp_option *option = i ? tp_command_at(i - 1)->options : tp_common_options();
             option->name; option++)
            if (strlen(option->name) == length && strncmp(option->name, flag, length) == 0)
                return option->name;
    return NULL;
}

tp_status tp_call_open(tp_call *c, const tp_command_row *command, const tp_request *request,
                       tp_context *ctx)
{
    *c = (tp_call){command,
                   *request,
                   (char **)request->operands,
                   request->operand_count,
                   .answer.fields = json_object(),
                   .guard.command = command->about.name,
                   .ctx = ctx};
    ctx->guard = &c->guard;
    ctx->name_option = request->spells_flags ? NULL : name_as_argument;
    size_t count = 0;
    for (const tp_option *option = command->about.options; option->name; option++)
        c->options[count++] = option;
    for (const tp_option *option = tp_common_options(); option->name; option++)
        c->options[count++] = option;
    for (size_t i = 0; i < TP_COUNT(request->reserved); i++)
        if (request->reserved[i])
            return TP_FAIL_USAGE(c, "the options were not zeroed, or are of a later trigpoint");
    for (const tp_argument *argument = request->options; argument && argument->name; argument++)
        TP_TRY(take_argument(c, *argument));
    TP_TRY(check_numbers(c));
    c->seed = tp_given_count(c, "seed", 0);
    c->guard.force = tp_given(c, "force");
    return tp_read_readings(c);
}

/* The fields of tp_options, each after its flag. */
static const char *const FIELDS[][2] = {{"method", "method"},
                                        {"model", "model"},
                                        {"init", "init"},
                                        {"near", "near"},
                                        {"voxel", "voxel_m"},
                                        {"tolerance", "tolerance_m"},
                                        {"time-limit", "time_limit_s"},
                                        {"within", "within_m"}};

static const char *name_as_field(const char *flag, size_t length)
{
    for (size_t i = 0; i < TP_COUNT(FIELDS); i++)
        if (strlen(FIELDS[i][0]) == length && strncmp(FIELDS[i][0], flag, length) == 0)
            return FIELDS[i][1];
    return name_as_argument(flag, length);
}

static const char *text_of(tp_call *c, double number)
{
    char text[TP_NUMBER_SIZE + 1] = "";
    tp_print_exact(text, number, false);
    return number != 0 ? tp_arena_printf(&c->arena, "%s", text) : NULL;
}

/* A pose and a place are only noted as given, and their numbers stay with the caller. */
tp_status tp_call_open_typed(tp_call *c, const tp_command_row *command, const tp_options *options,
                             tp_context *ctx)
{
    const tp_options o = options ? *options : (tp_options){0};
    tp_request request = {0};
    for (size_t i = 0; i < TP_COUNT(o.reserved); i++)
        request.reserved[0] |= o.reserved[i];
    const tp_status status = tp_call_open(c, command, &request, ctx);
    ctx->name_option = name_as_field;
    TP_TRY(status);
    const char *values[] = {o.method,
                            o.model,
                            o.init ? "" : NULL,
                            o.near ? "" : NULL,
                            text_of(c, o.voxel_m),
                            text_of(c, o.tolerance_m),
                            text_of(c, o.time_limit_s),
                            text_of(c, o.within_m)};
    for (size_t i = 0; i < TP_COUNT(FIELDS); i++) {
        if (values[i] && !c->options[row_of(c, FIELDS[i][0])])
            return TP_FAIL_USAGE(c, "%s takes no option --%s", command->about.name, FIELDS[i][0]);
        if (values[i])
            TP_TRY(take_argument(c, (tp_argument){FIELDS[i][0], .value = values[i]}));
    }
    c->seed = o.seed;
    TP_TRY(c->arena.failed ? TP_FAIL_MEMORY(ctx) : check_numbers(c));
    return tp_check_cancelled(ctx);
}

tp_status tp_call_close(tp_call *c, tp_status status)
{
    if (status != TP_OK)
        tp_name_options(c->ctx->message, sizeof c->ctx->message, c->ctx);
    c->ctx->guard = NULL, c->ctx->name_option = NULL;
    tp_guard_close(&c->guard);
    json_decref(c->answer.fields);
    tp_buffer_free(&c->answer.text);
    tp_arena_free(&c->arena);
    return status;
}
