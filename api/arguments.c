/* Options that several commands share. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "api/call.h"
#include "core/number.h"
#include "datasets/formats/format.h"

tp_status tp_read_readings(tp_call *c)
{
    char source[TP_NAME_SIZE];
    const char *units = tp_given(c, "units"), *comma = units ? strchr(units, ',') : NULL;
    if (comma && !c->command->has_target)
        return TP_FAIL_USAGE(c, "--units takes two only for a source and a target; for x and y in "
                                "one unit and z in another, write them as usft/m");
    if (comma)
        snprintf(source, sizeof source, "%.*s", (int)(comma - units), units);
    for (size_t side = 0; side < 2; side++)
        if (tp_reading_parse(&c->readings[side], tp_given(c, "columns"),
                             !comma ? units
                             : side ? comma + 1
                                    : source,
                             tp_given(c, "range"), c->ctx) != TP_OK)
            return TP_FAIL_USAGE(c, "%s", c->ctx->message);
    return TP_OK;
}

tp_status tp_given_system(tp_coordinate_system *system, tp_call *c, const char *option)
{
    const char *text = tp_given(c, option);
    *system = (tp_coordinate_system){0};
    const tp_status status = text ? tp_system_parse(system, text, &c->arena, c->ctx) : TP_OK;
    return status == TP_ERROR_INPUT ? TP_FAIL_USAGE(c, "--%s: %s", option, c->ctx->message)
                                    : status;
}

tp_status tp_read_method(const tp_method **method, tp_call *c)
{
    const char *names[64] = {0};
    size_t number = 0;
    for (size_t i = 0; i + 1 < TP_COUNT(names); i++)
        names[i] = tp_method_name_at(i);
    TP_TRY(tp_given_choice(&number, c, "--method", tp_given(c, "method"), names));
    *method = tp_method_at(number);
    if ((*method)->descriptor && tp_given(c, "model"))
        return TP_FAIL_USAGE(c, "--method %s uses no --model", (*method)->name);
    return TP_OK;
}

tp_status tp_read_model(tp_model *model, tp_call *c, const tp_method *method)
{
    TP_TRY(tp_method_load_model(model, method, tp_given(c, "model"), c->ctx));
    const unsigned appearance = method->descriptor ? 0 : model->blocks->appearance;
    if (appearance && c->operand_count == 0)
        return TP_FAIL_INPUT(c->ctx,
                             "%s: the model reads intensity or colour, which scans in memory do "
                             "not keep; give tp_run_command their files",
                             tp_given(c, "model"));
    c->readings[0].appearance = c->readings[1].appearance = appearance;
    tp_register_settings *settings = &model->settings.registration;
    settings->tolerance_m = tp_given_number(c, "tolerance", settings->tolerance_m);
    settings->time_limit_s = tp_given_number(c, "time-limit", settings->time_limit_s);
    model->settings.patches.voxel_m = tp_given_number(c, "voxel", model->settings.patches.voxel_m);
    return TP_OK;
}

tp_status tp_plan_cloud(tp_call *c, const char *path)
{
    const tp_format *format;
    if (path)
        TP_TRY(tp_format_for_writing(&format, path, c->ctx));
    return tp_guard_named(path, c->ctx);
}

/* As s1.pcd and s12.pcd do. */
static bool differ_in_numbers_alone(const char *a, const char *b)
{
    while (*a && *b) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b))
            a += strspn(a, "0123456789"), b += strspn(b, "0123456789");
        else if (*a++ != *b++)
            return false;
    }
    return *a == *b;
}

bool tp_name_may_be_forgotten(const tp_call *c, const char *option)
{
    size_t row = 0;
    while (strcmp(c->options[row]->name, option) != 0)
        row++;
    if (!c->given[row].value || tp_given(c, "force"))
        return false;
    bool may = c->given[row].before_operands;
    for (size_t i = 0; !may && i < c->operand_count; i++)
        may = differ_in_numbers_alone(c->given[row].value, c->operands[i]);
    return may;
}

tp_status tp_add_reading_keys(tp_call *c)
{
    static const char *const options[] = {"columns", "units", "range"};
    char **operands = TP_NEW(&c->arena, char *, c->operand_count + TP_COUNT(options));
    if (!operands)
        return TP_FAIL_MEMORY(c->ctx);
    c->operands = memcpy(operands, c->operands, c->operand_count * sizeof *operands);
    for (size_t i = 0; i < TP_COUNT(options); i++)
        if (tp_given(c, options[i]))
            operands[c->operand_count++] =
                tp_arena_printf(&c->arena, "data.%s=%s", options[i], tp_given(c, options[i]));
    return c->arena.failed ? TP_FAIL_MEMORY(c->ctx) : TP_OK;
}

tp_status tp_read_assignments(tp_call *c)
{
    for (size_t i = 1; i < c->operand_count; i++)
        if (!strchr(c->operands[i], '='))
            return TP_FAIL_USAGE(c, "'%s' is not of the form KEY=VALUE", c->operands[i]);
    return tp_add_reading_keys(c);
}

bool tp_parse_two_numbers(double numbers[2], const char *text, bool second_optional)
{
    const char *end = text + strlen(text), *comma = text + strcspn(text, ",");
    if (tp_scan_number(&numbers[0], &(char){0}, text + strspn(text, " "), comma, false) != comma)
        return false;
    return comma == end ? second_optional
                        : tp_scan_number(&numbers[1], &(char){0},
                                         comma + 1 + strspn(comma + 1, " "), end, false) == end;
}
