/* The ranks that mpirun or srun starts. */
#ifndef TP_TOOLS_COMMANDS_LAUNCH_H
#define TP_TOOLS_COMMANDS_LAUNCH_H

#include "trigpoint/commands.h"

/* Whether this process is one of several, by its launcher's word. */
bool cli_is_one_of_several(void);
/* False if the program was built without MPI. */
bool cli_join_ranks(tp_ranks *ranks);
void cli_leave_ranks(void);

#endif
