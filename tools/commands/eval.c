#include "tools/commands/commands.h"
#include "tools/commands/experiment.h"

static tp_status run(cli *c)
{
    return cli_run_experiment(c, "model", TP_FOLDER_EVAL, tp_experiment_evaluate);
}

static const cli_option options[] = {
    {"output", 'o', "OUT", "the report's folder", true},
    {"model", 0, "MODEL", "the model to score (default: a run's own, or the built-in one)", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_eval = {
    .name = "eval",
    .operands = "CONFIG [KEY=VALUE...]",
    .summary = "Score a pipeline on scans with known poses",
    .examples = "  trigpoint eval gacm -o scores data.test=city\n"
                "  trigpoint eval run/config.yaml -o far data.test_pairs=pairs-far.txt\n"
                "  trigpoint eval gacm -o baseline data.test=city eval.method=fpfh\n"
                "  trigpoint eval gacm -o campaign data.test=city eval.multi_view=true\n"
                "  trigpoint eval sweeps -o limits data.test=city eval.method=semantic\n"
                "  trigpoint eval patch -o scores data.test=stations data.test_map=tiles\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = options,
    .run = run,
};
