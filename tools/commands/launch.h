/* The team that mpirun or srun starts. */
#ifndef TP_TOOLS_COMMANDS_LAUNCH_H
#define TP_TOOLS_COMMANDS_LAUNCH_H

#include "tools/commands/cli.h"

/* Points c->team to `team` if this process is one of several ranks. */
tp_status cli_join_team(cli *c, tp_team *team);
void cli_leave_team(cli *c);

#endif
