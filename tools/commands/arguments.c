#include "tools/commands/arguments.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_LONG_CODE = 256 };

bool cli_has(const cli_arguments *a, const char *option)
{
    for (size_t i = a->mistaken; i < a->count; i++)
        if (a->given[i].name && strcmp(a->given[i].name, option) == 0)
            return true;
    return false;
}

/* The first mistake is passed on as it was made, for the library to name. */
static void add_mistake(cli_arguments *a, const tp_option *option, bool lacks_value, char *word)
{
    if (a->mistaken)
        return;
    memmove(a->given + 1, a->given, a->count++ * sizeof *a->given);
    a->mistaken = true;
    a->letter[0] = '-', a->letter[1] = (char)optopt;
    a->given[0] = (tp_argument){option   ? option->name
                                : optopt ? a->letter
                                         : word + strspn(word, "-"),
                                .value = lacks_value ? NULL : ""};
}

bool cli_parse(cli_arguments *a, const tp_command *command, int argc, char **argv)
{
    if (!(a->given = calloc((size_t)argc + CLI_MOST_OPTIONS + 2, sizeof *a->given)))
        return false;
    struct option table[CLI_MOST_OPTIONS] = {{0}};
    char letters[2 * CLI_MOST_OPTIONS + 2] = ":", *letter = letters + 1;
    int count = 0;
    for (int common = 0; common < 2; common++)
        for (const tp_option *o = common ? tp_common_options() : command->options; o->name;
             o++, count++) {
            a->options[count] = o;
            table[count] = (struct option){o->name, o->value ? required_argument : no_argument,
                                           NULL, FIRST_LONG_CODE + count};
            if (o->letter)
                *letter++ = o->letter;
            if (o->letter && o->value)
                *letter++ = ':';
        }
    /* Reads on after a mistake, so that a later --json still shapes the answer. */
    for (int code; (code = getopt_long(argc, argv, letters, table, NULL)) != -1;) {
        const bool wrong = code == '?' || code == ':';
        const int meant = wrong ? optopt : code;
        const tp_option *option = NULL;
        for (int i = 0; meant && i < count; i++)
            option = meant == FIRST_LONG_CODE + i || meant == a->options[i]->letter ? a->options[i]
                                                                                    : option;
        if (wrong || !option)
            add_mistake(a, option, code == ':', argv[optind - 1]);
        else if (option->value || !cli_has(a, option->name))
            a->given[a->count++] =
                (tp_argument){option->name, optarg, optind < argc && argv[optind][0] != '-'};
    }
    a->request = (tp_request){(const char *const *)argv + optind, (size_t)(argc - optind), a->given,
                              .spells_flags = true};
    return true;
}

void cli_print_help(const cli_arguments *a, const tp_command *command)
{
    printf("%s\n\nUsage: trigpoint %s %s [options]\n\nOptions:\n", command->summary, command->name,
           command->operands);
    for (size_t i = 0; a->options[i]; i++) {
        const tp_option *option = a->options[i];
        char letter[] = {'-', option->letter, ',', '\0'}, form[64];
        snprintf(form, sizeof form, "--%s %s", option->name, option->value ? option->value : "");
        printf("  %3s %-20s %s%s\n", option->letter ? letter : "", form, option->help,
               option->required ? " (required)" : "");
    }
    printf("\nExamples:\n%s", command->examples);
}
