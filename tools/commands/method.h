/* The options that `register` and `align` share. */
#ifndef TP_TOOLS_COMMANDS_METHOD_H
#define TP_TOOLS_COMMANDS_METHOD_H

#include "registration/methods.h"
#include "tools/commands/cli.h"

tp_status cli_read_method(tp_method *method, cli *c);
/* By --model, --voxel and --tolerance. Free the model whatever this returns. */
tp_status cli_load_model(tp_model *model, cli *c, tp_method method);

#endif
