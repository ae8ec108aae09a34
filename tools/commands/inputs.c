/* The options that say how clouds are to be read. */
#include <string.h>

#include "tools/commands/cli.h"

tp_status cli_read_readings(cli *c)
{
    char source[TP_NAME_SIZE];
    const char *units = cli_value(c, "units"), *comma = units ? strchr(units, ',') : NULL;
    if (comma && !c->command->has_target)
        return CLI_FAIL_USAGE(c, "--units takes two only for a source and a target; for x and y in "
                                 "one unit and z in another, write them as usft/m");
    if (comma)
        snprintf(source, sizeof source, "%.*s", (int)(comma - units), units);
    for (size_t side = 0; side < 2; side++)
        if (tp_reading_parse(&c->readings[side], cli_value(c, "columns"),
                             !comma ? units
                             : side ? comma + 1
                                    : source,
                             cli_value(c, "range"), c->ctx) != TP_OK)
            return CLI_FAIL_USAGE(c, "%s", c->ctx->message);
    return TP_OK;
}

tp_status cli_read_system(tp_coordinate_system *system, cli *c, const char *option)
{
    const char *text = cli_value(c, option);
    *system = (tp_coordinate_system){0};
    const tp_status status = text ? tp_system_parse(system, text, &c->arena, c->ctx) : TP_OK;
    return status == TP_ERROR_INPUT ? CLI_FAIL_USAGE(c, "--%s: %s", option, c->ctx->message)
                                    : status;
}
