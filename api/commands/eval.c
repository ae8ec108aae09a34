#include "api/call.h"

static tp_status run(tp_call *c)
{
    return tp_run_evaluation(c, false);
}

static const tp_option options[] = {
    {"output", 'o', "OUT", "the report's folder", .required = true},
    {"model", 0, "MODEL", .help = "the model to score (default: a run's own, or the built-in one)"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_eval_command = {
    {.name = "eval",
     .operands = "CONFIG [KEY=VALUE...]",
     .summary = "Score a pipeline on scans with known poses",
     .examples = "  trigpoint eval ring -o scores data.test=city\n"
                 "  trigpoint eval run/config.yaml -o far data.test_pairs=pairs-far.txt\n"
                 "  trigpoint eval gacm -o baseline data.test=city eval.method=fpfh\n"
                 "  trigpoint eval gacm -o campaign data.test=city eval.multi_view=true\n"
                 "  trigpoint eval ring -o bench data.test=3dmatch/kitchen eval.protocol=3dmatch\n"
                 "  trigpoint eval ring -o theirs data.test=city eval.descriptors=their-npz-files\n"
                 "  trigpoint eval sweeps -o limits data.test=city eval.method=semantic\n"
                 "  trigpoint eval patch -o scores data.test=stations data.test_map=tiles\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options,
     .uses_ranks = true},
    .run = run};
