/* Every command, in the order of --help. Command X is `cli_X` in X.c. */
#ifndef TP_TOOLS_COMMANDS_COMMANDS_H
#define TP_TOOLS_COMMANDS_COMMANDS_H

#include "tools/commands/cli.h"

#define CLI_COMMANDS(X) \
    X(register)         \
    X(align)            \
    X(index)            \
    X(locate) X(correct) X(train) X(eval) X(ablate) X(reproduce) X(simulate) X(info) X(convert)

#define CLI_DECLARE(name) extern const cli_command cli_##name;
CLI_COMMANDS(CLI_DECLARE)

/* These end in NULL, and in a zeroed row. */
extern const cli_command *const cli_commands[];
extern const cli_option cli_common_options[];

#endif
