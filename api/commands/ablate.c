#include <math.h>

#include "api/call.h"
#include "eval/ablation/measures.h"

static json_t *json_of_run(const tp_ablation_run *run)
{
    json_t *item = json_pack("{sosossso}", "name", tp_json_text(run->variant->name), "seed",
                             tp_json_count(run->seed), "status", run->error ? "failed" : "ok",
                             "folder", tp_json_text(run->folder));
    if (run->error)
        json_object_set_new(item, "error", tp_json_text(run->error));
    else
        json_object_update(item, run->metrics);
    return item;
}

static json_t *json_of_variant(const tp_ablation *a, size_t variant)
{
    json_t *item = json_pack("{so}", "name", tp_json_text(a->design.variants[variant].name));
    for (const tp_measure *m = tp_measures_of(a); m->path; m++) {
        const tp_spread s = tp_spread_of(a, variant, m);
        json_object_set_new(item, m->path,
                            json_pack("{sosososo}", "seeds", tp_json_count(s.count), "mean",
                                      tp_json_number(s.mean), "deviation",
                                      tp_json_number(s.deviation), "difference",
                                      tp_json_number(s.difference)));
    }
    return item;
}

static void say_variant(tp_call *c, const tp_ablation *a, size_t variant)
{
    tp_say(c, "%s%s\n", a->design.variants[variant].name, variant ? "" : " (the base)");
    for (const tp_measure *m = tp_measures_of(a); m->is_headline; m++) {
        const tp_spread s = tp_spread_of(a, variant, m);
        if (s.count == 0)
            continue;
        tp_say(c, "  %s: %s", m->heading, tp_spread_write(&s, m).text);
        if (!isnan(s.difference))
            tp_say(c, " (%+.*f)", m->decimals, m->scale * s.difference);
        tp_say(c, "\n");
    }
    for (size_t i = 0; i < a->design.seeds.count; i++) {
        const tp_ablation_run *run = &tp_runs_of(a, variant)[i];
        if (run->error)
            tp_say(c, "  seed %zu failed: %s\n", run->seed, run->error);
    }
}

static void answer(tp_call *c, const tp_ablation *a)
{
    json_t *runs = json_array(), *variants = json_array();
    for (size_t i = 0; i < a->run_count; i++)
        tp_append(c, runs, json_of_run(&a->runs[i]));
    for (size_t i = 0; i < a->design.count; i++) {
        tp_append(c, variants, json_of_variant(a, i));
        say_variant(c, a, i);
    }
    tp_set_status(c, !a->failed, json_sprintf("%zu of %zu runs failed", a->failed, a->run_count));
    tp_set(c, "simulated", json_pack("{sbsb}", "train", a->simulated[0], "test", a->simulated[1]));
    tp_set(c, "runs", runs);
    tp_set(c, "variants", variants);
    tp_set(c, "report", tp_json_text(a->report.text));
    if (a->simulated[0] || a->simulated[1])
        tp_say(c, "%s on simulated data\n",
               !a->simulated[0]  ? "scored"
               : a->simulated[1] ? "trained and scored"
                                 : "trained");
    tp_say(c, "report: %s\n", a->report.text);
}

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
        answer(c, &ablation);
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
