/* From the words of a command line to a request. The library checks it. */
#ifndef TP_TOOLS_COMMANDS_ARGUMENTS_H
#define TP_TOOLS_COMMANDS_ARGUMENTS_H

#include "trigpoint/commands.h"

enum { CLI_MOST_OPTIONS = 32 };

typedef struct {
    tp_request request;
    const tp_option *options[CLI_MOST_OPTIONS]; /* the command's, then the common ones */
    tp_argument *given; /* in order, after any that is mistaken; a switch only once. Free it */
    size_t count;
    bool mistaken;
    char letter[3]; /* of an unknown short option */
} cli_arguments;

/* Reads the words from the command's name on. The result must not move. False if memory ran out. */
bool cli_parse(cli_arguments *a, const tp_command *command, int argc, char **argv);
bool cli_has(const cli_arguments *a, const char *option);
void cli_print_help(const cli_arguments *a, const tp_command *command);

#endif
