#include "api/call.h"

static tp_status run(tp_call *c)
{
    return tp_run_evaluation(c, true);
}

static const tp_option options[] = {
    {"output", 'o', "RUN", "the run's folder", .required = true},
    {"resume", .help = "go on from the folder's checkpoint"},
    {"init", 0, "MODEL", .help = "start from this model's weights, or from 'builtin'"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_train_command = {
    {.name = "train",
     .operands = "CONFIG [KEY=VALUE...]",
     .summary = "Train a network on scans, with or without poses",
     .examples =
         "  trigpoint train ring -o run data.train=city data.test=other-city train.minutes=3\n"
         "  trigpoint train ring -o run --resume\n"
         "  trigpoint train ring -o tuned --init builtin data.train=bare-scans train.minutes=5\n"
         "  trigpoint train gacm-published -o paper data.train=eth data.train_scans=0-19\n"
         "  trigpoint train patch -o run data.train=stations data.train_map=tiles train.minutes=3\n"
         "CONFIG is a YAML file, or a built-in one: ring, gacm, gacm-paper, gacm-published, "
         "patch,\n"
         "patch-paper, patch-paper-shanghai, pointnet, voxel. docs/reference/config.md lists the "
         "keys.\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options,
     .uses_ranks = true},
    .run = run};
