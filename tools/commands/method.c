#include "tools/commands/method.h"

tp_status cli_read_method(tp_method *method, cli *c)
{
    size_t number = TP_METHOD_AUTO;
    if (cli_value(c, "method"))
        TP_TRY(cli_choose(&number, c, "--method", cli_value(c, "method"), tp_method_names));
    *method = (tp_method)number;
    if (*method == TP_METHOD_FPFH && cli_value(c, "model"))
        return CLI_FAIL_USAGE(c, "--method fpfh uses no --model");
    return TP_OK;
}

tp_status cli_load_model(tp_model *model, cli *c, tp_method method)
{
    TP_TRY(tp_method_load_model(model, method, cli_value(c, "model"), c->ctx));
    TP_TRY(cli_number(&model->settings.registration.tolerance_m, c, "tolerance", 1e-4, 1e6));
    return cli_number(&model->settings.patches.voxel_m, c, "voxel", 1e-4, 1000);
}
