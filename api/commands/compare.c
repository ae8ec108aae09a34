#include <string.h>

#include "api/commands/variants.h"

static tp_status run(tp_call *c)
{
    TP_TRY(tp_add_reading_keys(c));
    char **lists[2] = {TP_NEW(&c->arena, char *, c->operand_count),
                       TP_NEW(&c->arena, char *, c->operand_count)};
    size_t counts[2] = {0, 0}; /* of the entries, and of the keys */
    if (c->arena.failed)
        return TP_FAIL_MEMORY(c->ctx);
    for (size_t i = 0; i < c->operand_count; i++) {
        char *word = c->operands[i];
        const bool is_key = strchr(word, '=') && !tp_is_file(word) && !tp_is_folder(word);
        lists[is_key][counts[is_key]++] = word;
    }
    if (counts[0] == 0)
        return TP_FAIL_USAGE(c, "compare needs a run, a model or a method to compare");
    const size_t seed = c->seed;
    const tp_design_request request = {NULL, lists[1], counts[1],
                                       tp_given(c, "seed") ? &seed : NULL};
    tp_ablation comparison = {{tp_given(c, "output"), tp_note_line, c, .count = 0},
                              .team = c->team};
    const tp_status status = tp_compare(&comparison, lists[0], counts[0], &request, c->ctx);
    if (status == TP_OK)
        tp_answer_variants(c, &comparison);
    tp_ablation_free(&comparison);
    return status;
}

static const tp_option options[] = {
    {"output", 'o', "OUT", "the folder of the report", .required = true},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_compare_command = {
    {.name = "compare",
     .operands = "RUN... [KEY=VALUE...]",
     .summary = "Score runs, models and methods on the same pairs, with intervals",
     .examples = "  trigpoint compare ring my-run -o table data.test=city\n"
                 "  trigpoint compare my-run gacm fgr their-npz-files their-poses.txt -o table "
                 "data.test=city\n"
                 "  trigpoint compare ring gacm -o table data.test=eth/gazebo eval.protocol=eth "
                 "'seeds=[0, 1, 2]'\n"
                 "A RUN is a folder of train or eval, a model, a method, a folder of descriptors "
                 "or a file of\n"
                 "poses. Differences are from the first. The exit code is 3 if some failed.\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options,
     .uses_ranks = true},
    .run = run};
