#include "tools/commands/commands.h"
#include "tools/commands/experiment.h"

static tp_status run(cli *c)
{
    return cli_run_experiment(c, "init", TP_FOLDER_TRAIN, tp_experiment_train);
}

static const cli_option options[] = {
    {"output", 'o', "RUN", "the run's folder", true},
    {"resume", 0, NULL, "go on from the folder's checkpoint", false},
    {"init", 0, "MODEL", "start from this model's weights, or from 'builtin'", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_train = {
    .name = "train",
    .operands = "CONFIG [KEY=VALUE...]",
    .summary = "Train a network on scans, with or without poses",
    .examples =
        "  trigpoint train gacm -o run data.train=city data.test=other-city train.minutes=3\n"
        "  trigpoint train gacm -o run --resume\n"
        "  trigpoint train gacm -o tuned --init builtin data.train=bare-scans train.minutes=5\n"
        "  trigpoint train gacm-paper -o paper data.train=eth data.train_scans=0-19\n"
        "  trigpoint train patch -o run data.train=stations data.train_map=tiles train.minutes=3\n"
        "CONFIG is a YAML file, or a built-in one: gacm, gacm-paper, patch, patch-paper,\n"
        "patch-paper-shanghai, pointnet, voxel. docs/config.md lists the keys.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = options,
    .run = run,
};
