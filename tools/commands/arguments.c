/* Parses a command's arguments from its table of options, and prints that table as help. */
#include <errno.h>
#include <getopt.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "core/spelling.h"
#include "tools/commands/commands.h"

enum { FIRST_LONG_CODE = 256 };

#define CLI_ROW(name) &cli_##name,
const cli_command *const cli_commands[] = {CLI_COMMANDS(CLI_ROW) NULL};

const cli_option cli_common_options[] = {
    {"json", 0, NULL, "print one JSON object instead of text", false},
    {"threads", 0, "N", "threads to use (default: every core)", false},
    {"seed", 0, "N", "seed of all random choices (default: 0)", false},
    {"quiet", 'q', NULL, "no progress and no warnings", false},
    {"help", 'h', NULL, "show this help", false},
    {"version", 0, NULL, "show the version", false},
    {0},
};

const char *cli_value(const cli *c, const char *name)
{
    for (size_t i = 0; c->options[i]; i++)
        if (strcmp(c->options[i]->name, name) == 0)
            return c->values[i];
    return NULL;
}

tp_status cli_number(double *value, cli *c, const char *name, double min, double max)
{
    const char *text = cli_value(c, name);
    if (!text)
        return TP_OK;
    char *end;
    double number = strtod(text, &end);
    if (end == text || *end || !(number >= min && number <= max))
        return CLI_FAIL_USAGE(c, "--%s takes a number from %g to %g, not '%s'", name, min, max,
                              text);
    *value = number;
    return TP_OK;
}

tp_status cli_count(size_t *value, cli *c, const char *name, size_t min, size_t max)
{
    const char *text = cli_value(c, name);
    if (!text)
        return TP_OK;
    char *end;
    errno = 0;
    unsigned long long number = strtoull(text, &end, 10);
    if (end == text || *end || errno || strchr(text, '-') || number < min || number > max)
        return CLI_FAIL_USAGE(c, "--%s takes a whole number from %zu to %zu, not '%s'", name, min,
                              max, text);
    *value = (size_t)number;
    return TP_OK;
}

tp_status cli_choose(size_t *index, cli *c, const char *what, const char *text,
                     const char *const *choices)
{
    const tp_status status = tp_choose(index, what, text, choices, c->ctx);
    if (status != TP_OK)
        c->exit_code = CLI_USAGE;
    return status;
}

static tp_status refuse_option(cli *c, int code, const char *word)
{
    if (code == ':')
        return CLI_FAIL_USAGE(c, "%s needs a value", word);
    if (optopt >= FIRST_LONG_CODE)
        return CLI_FAIL_USAGE(c, "--%s takes no value", c->options[optopt - FIRST_LONG_CODE]->name);
    if (optopt)
        return CLI_FAIL_USAGE(c, "unknown option -%c", optopt);
    tp_spelling spelling = {.typed = word + strspn(word, "-")};
    for (size_t i = 0; c->options[i]; i++)
        tp_spelling_offer(&spelling, c->options[i]->name);
    return CLI_FAIL_USAGE(c, "unknown option %s; the nearest is --%s", word, spelling.nearest);
}

/* Reads on after a mistake, so that a later --json still shapes the answer. */
static tp_status read_options(cli *c, int argc, char **argv)
{
    struct option table[CLI_MAX_OPTIONS] = {{0}};
    char letters[2 * CLI_MAX_OPTIONS + 2] = ":", *letter = letters + 1;
    for (int i = 0; c->options[i]; i++) {
        const cli_option *option = c->options[i];
        table[i] = (struct option){option->name, option->value ? required_argument : no_argument,
                                   NULL, FIRST_LONG_CODE + i};
        if (option->letter)
            *letter++ = option->letter;
        if (option->letter && option->value)
            *letter++ = ':';
    }
    tp_status status = TP_OK;
    for (int code; (code = getopt_long(argc, argv, letters, table, NULL)) != -1;) {
        if ((code == '?' || code == ':') && status == TP_OK)
            status = refuse_option(c, code, argv[optind - 1]);
        for (int i = 0; c->options[i]; i++)
            if (code == FIRST_LONG_CODE + i || code == c->options[i]->letter) {
                c->values[i] = optarg ? optarg : "";
                c->before_operand[i] = optind < argc && argv[optind][0] != '-';
            }
    }
    c->operands = argv + optind;
    c->operand_count = (size_t)(argc - optind);
    return status;
}

static tp_status check_complete(cli *c)
{
    const cli_command *command = c->command;
    if (c->operand_count < command->min_operands || c->operand_count > command->max_operands)
        return CLI_FAIL_USAGE(c, "%s takes %s", command->name, command->operands);
    for (size_t i = 0; c->options[i]; i++)
        if (c->options[i]->required && !c->values[i])
            return CLI_FAIL_USAGE(c, "%s needs --%s %s", command->name, c->options[i]->name,
                                  c->options[i]->value);
    return TP_OK;
}

tp_status cli_parse(cli *c, int argc, char **argv)
{
    size_t count = 0;
    for (const cli_option *option = c->command->options; option && option->name; option++)
        c->options[count++] = option;
    for (const cli_option *option = cli_common_options; option->name; option++)
        c->options[count++] = option;
    tp_status status = read_options(c, argc, argv);
    c->json = cli_value(c, "json");
    c->quiet = cli_value(c, "quiet");
    if (status != TP_OK || cli_value(c, "help") || cli_value(c, "version"))
        return status;

    size_t threads = 0, seed = 0;
    TP_TRY(cli_count(&threads, c, "threads", 1, 1024));
    TP_TRY(cli_count(&seed, c, "seed", 0, UINT32_MAX));
    if (threads)
        omp_set_num_threads((int)threads);
    c->seed = seed;
    TP_TRY(cli_read_readings(c));
    return check_complete(c);
}

void cli_print_help(const cli *c)
{
    const cli_command *command = c->command;
    printf("%s\n\nUsage: trigpoint %s %s [options]\n\nOptions:\n", command->summary, command->name,
           command->operands);
    for (size_t i = 0; c->options[i]; i++) {
        const cli_option *option = c->options[i];
        char letter[] = {'-', option->letter, ',', '\0'}, form[64];
        snprintf(form, sizeof form, "--%s %s", option->name, option->value ? option->value : "");
        printf("  %3s %-20s %s%s\n", option->letter ? letter : "", form, option->help,
               option->required ? " (required)" : "");
    }
    printf("\nExamples:\n%s", command->examples);
}
