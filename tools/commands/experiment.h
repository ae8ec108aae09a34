/* What the commands that take a config share. */
#ifndef TP_TOOLS_COMMANDS_EXPERIMENT_H
#define TP_TOOLS_COMMANDS_EXPERIMENT_H

#include "eval/experiment.h"
#include "eval/output_folders.h"
#include "tools/commands/cli.h"

/* `model_option` names the option that holds the request's model. */
tp_status cli_run_experiment(cli *c, const char *model_option, tp_folder_kind folder,
                             tp_status (*action)(tp_experiment *, const tp_run_request *,
                                                 tp_context *));
/* A usage error unless the operands after the first are KEY=VALUE. Adds those that
 * --columns, --units and --range stand for. */
tp_status cli_check_assignments(cli *c);

#endif
