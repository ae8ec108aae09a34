#include "api/commands/variants.h"

static tp_status list(tp_call *c, const tp_design_request *request)
{
    tp_design d = {0};
    tp_status status = tp_design_read(&d, request, c->ctx);
    json_t *variants = json_array(), *seeds = json_array();
    for (size_t i = 0; status == TP_OK && i < d.count; i++) {
        const tp_variant *v = &d.variants[i];
        const bool trains = tp_variant_trains(&d, v);
        tp_append(c, variants,
                  json_pack("{sososb}", "name", tp_json_text(v->name), "sets",
                            tp_json_text(v->changes), "trains", trains));
        tp_say(c, "%s (%s%s)%s%s\n", v->name, i ? "" : "the base; ",
               trains ? "trains" : "only scores", v->changes[0] ? ": " : "", v->changes);
    }
    for (size_t i = 0; status == TP_OK && i < d.seeds.count; i++) {
        tp_append(c, seeds, tp_json_count(d.seeds.items[i]));
        tp_say(c, "%s%zu%s", i ? ", " : "seeds: ", d.seeds.items[i],
               i + 1 < d.seeds.count ? "" : "\n");
    }
    tp_set(c, "variants", variants);
    tp_set(c, "seeds", seeds);
    tp_design_free(&d);
    return status;
}

static tp_status run(tp_call *c)
{
    TP_TRY(tp_read_assignments(c));
    const size_t seed = c->seed;
    const tp_design_request request = {c->operands[0], c->operands + 1, c->operand_count - 1,
                                       tp_given(c, "seed") ? &seed : NULL};
    if (tp_given(c, "list"))
        return list(c, &request);
    tp_ablation ablation = {{tp_given(c, "output"), tp_note_line, c, .count = 0}, .team = c->team};
    tp_status status = tp_ablate(&ablation, &request, c->ctx);
    if (status == TP_OK)
        tp_answer_variants(c, &ablation);
    tp_ablation_free(&ablation);
    return status;
}

static const tp_option options[] = {
    {"output", 'o', "OUT", "the folder of the runs and the report", .required = true},
    {"list", .help = "only check the keys, and list the variants"},
    {"resume", .help = "changes nothing: an ablation always goes on where it stopped"},
    TP_READING_OPTIONS,
    TP_FORCE_OPTION,
    {0},
};

const tp_command_row tp_ablate_command = {
    {.name = "ablate",
     .operands = "CONFIG [KEY=VALUE...]",
     .summary = "Train and score variants of a config over several seeds",
     .examples =
         "  trigpoint ablate gacm-modules -o modules data.train=city data.test=other "
         "train.steps=1000\n"
         "  trigpoint ablate patch-refinement -o refine eval.model=builtin 'seeds=[0, 1]'\n"
         "  trigpoint ablate gacm -o heat 'grid.loss.temperature=[0.03, 0.07, 0.2]' "
         "train.minutes=1\n"
         "CONFIG is a YAML file with variants or a grid, or a built-in one: gacm-modules, "
         "gacm-z-k, ring-design,\n"
         "gacm-routing, gacm-loss, gacm-frame, patch-loss, patch-refinement. Without data, cities "
         "are\n"
         "simulated. The exit code is 3 if some runs failed. docs/tasks/evaluate.md has the "
         "keys.\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = options,
     .uses_ranks = true},
    .run = run};
