#include <math.h>

#include "eval/ablation/measures.h"
#include "tools/commands/commands.h"
#include "tools/commands/experiment.h"

static void announce(const tp_ablation *a, const tp_ablation_run *run, size_t before)
{
    const tp_variant *v = run->variant;
    fprintf(stderr, "run %zu of %zu: %s, seed %zu, ", before + 1, a->run_count, v->name, run->seed);
    if (tp_variant_trains(&a->design, v))
        fprintf(stderr, "%zu steps\n", v->settings.train.steps);
    else
        fputs("scoring only\n", stderr);
}

static json_t *json_of_run(const tp_ablation_run *run)
{
    json_t *item = json_pack("{sosossso}", "name", tp_json_text(run->variant->name), "seed",
                             tp_json_count(run->seed), "status", run->error ? "failed" : "ok",
                             "folder", tp_json_text(run->folder));
    if (run->error)
        json_object_set_new(item, "error", tp_json_text(run->error));
    else
        json_object_update(item, run->figures);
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

static void say_variant(const cli *c, const tp_ablation *a, size_t variant)
{
    cli_say(c, "%s%s\n", a->design.variants[variant].name, variant ? "" : " (the base)");
    for (const tp_measure *m = tp_measures_of(a); m->is_headline; m++) {
        const tp_spread s = tp_spread_of(a, variant, m);
        if (s.count == 0)
            continue;
        cli_say(c, "  %s: %s", m->heading, tp_spread_write(&s, m).text);
        if (!isnan(s.difference))
            cli_say(c, " (%+.*f)", m->decimals, m->scale * s.difference);
        cli_say(c, "\n");
    }
    for (size_t i = 0; i < a->design.seeds.count; i++) {
        const tp_ablation_run *run = &tp_runs_of(a, variant)[i];
        if (run->error)
            cli_say(c, "  seed %zu failed: %s\n", run->seed, run->error);
    }
}

static void answer(cli *c, const tp_ablation *a)
{
    json_t *runs = json_array(), *variants = json_array();
    for (size_t i = 0; i < a->run_count; i++)
        json_array_append_new(runs, json_of_run(&a->runs[i]));
    for (size_t i = 0; i < a->design.count; i++) {
        json_array_append_new(variants, json_of_variant(a, i));
        say_variant(c, a, i);
    }
    cli_set(c, "status", json_string(a->failed ? "rejected" : "ok"));
    if (a->failed) {
        cli_set(c, "reason", json_sprintf("%zu of %zu runs failed", a->failed, a->run_count));
        c->exit_code = CLI_REJECTED;
    }
    cli_set(c, "simulated", json_pack("{sbsb}", "train", a->simulated[0], "test", a->simulated[1]));
    cli_set(c, "runs", runs);
    cli_set(c, "variants", variants);
    cli_set(c, "report", tp_json_text(a->report.text));
    if (a->simulated[0] || a->simulated[1])
        cli_say(c, "%s on simulated data\n",
                !a->simulated[0]  ? "scored"
                : a->simulated[1] ? "trained and scored"
                                  : "trained");
    cli_say(c, "report: %s\n", a->report.text);
}

static tp_status list(cli *c, const tp_design_request *request)
{
    tp_design d = {0};
    tp_status status = tp_design_read(&d, request, c->ctx);
    json_t *variants = json_array(), *seeds = json_array();
    for (size_t i = 0; status == TP_OK && i < d.count; i++) {
        const tp_variant *v = &d.variants[i];
        const bool trains = tp_variant_trains(&d, v);
        json_array_append_new(variants, json_pack("{sososb}", "name", tp_json_text(v->name), "sets",
                                                  tp_json_text(v->changes), "trains", trains));
        cli_say(c, "%s (%s%s)%s%s\n", v->name, i ? "" : "the base; ",
                trains ? "trains" : "only scores", v->changes[0] ? ": " : "", v->changes);
    }
    for (size_t i = 0; status == TP_OK && i < d.seeds.count; i++) {
        json_array_append_new(seeds, tp_json_count(d.seeds.items[i]));
        cli_say(c, "%s%zu%s", i ? ", " : "seeds: ", d.seeds.items[i],
                i + 1 < d.seeds.count ? "" : "\n");
    }
    cli_set(c, "variants", variants);
    cli_set(c, "seeds", seeds);
    tp_design_free(&d);
    return status;
}

static tp_status run(cli *c)
{
    TP_TRY(cli_check_assignments(c));
    const size_t seed = c->seed;
    const tp_design_request request = {c->operands[0], c->operands + 1, c->operand_count - 1,
                                       cli_value(c, "seed") ? &seed : NULL};
    if (cli_value(c, "list"))
        return list(c, &request);
    tp_ablation ablation = {cli_value(c, "output"), .on_run = c->quiet ? NULL : announce,
                            .team = c->team};
    tp_status status = tp_ablate(&ablation, &request, c->ctx);
    if (status == TP_OK)
        answer(c, &ablation);
    tp_ablation_free(&ablation);
    return status;
}

static const cli_option options[] = {
    {"output", 'o', "OUT", "the folder of the runs and the report", true},
    {"list", 0, NULL, "only check the keys, and list the variants", false},
    {"resume", 0, NULL, "changes nothing: an ablation always goes on where it stopped", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_ablate = {
    .name = "ablate",
    .operands = "CONFIG [KEY=VALUE...]",
    .summary = "Train and score variants of a config over several seeds",
    .examples =
        "  trigpoint ablate gacm-modules -o modules data.train=city data.test=other "
        "train.steps=1000\n"
        "  trigpoint ablate patch-refinement -o refine eval.model=builtin 'seeds=[0, 1]'\n"
        "  trigpoint ablate gacm -o heat 'grid.loss.temperature=[0.03, 0.07, 0.2]' "
        "train.minutes=1\n"
        "CONFIG is a YAML file with variants or a grid, or a built-in one: gacm-modules, "
        "gacm-z-k,\n"
        "gacm-routing, gacm-loss, gacm-frame, patch-loss, patch-refinement. Without data, cities "
        "are\n"
        "simulated. The exit code is 3 if some runs failed. docs/ablations.md has the keys.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = options,
    .run = run,
};
