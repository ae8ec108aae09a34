/* The answer of `ablate` and of `compare`. */
#include "api/commands/variants.h"

#include <math.h>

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
                            json_pack("{sososososo}", "seeds", tp_json_count(s.count), "mean",
                                      tp_json_number(s.mean), "deviation",
                                      tp_json_number(s.deviation), "difference",
                                      tp_json_number(s.difference.mean), "margin",
                                      tp_json_number(s.difference.margin)));
    }
    return item;
}

static void say_variant(tp_call *c, const tp_ablation *a, size_t variant)
{
    tp_say(c, "%s%s\n", a->design.variants[variant].name, variant ? "" : " (the base)");
    for (const tp_measure *m = tp_measures_of(a); m->path; m++) {
        const tp_spread s = tp_spread_of(a, variant, m);
        if (s.count == 0 || !tp_is_headline(m, a))
            continue;
        tp_say(c, "  %s: %s", m->heading, tp_spread_write(&s, m).text);
        if (!isnan(s.difference.mean))
            tp_say(c, " (%s)", tp_difference_write(&s, m).text);
        tp_say(c, "\n");
    }
    for (size_t i = 0; i < a->design.seeds.count; i++) {
        const tp_ablation_run *run = &tp_runs_of(a, variant)[i];
        if (run->error)
            tp_say(c, "  seed %zu failed: %s\n", run->seed, run->error);
    }
}

void tp_answer_variants(tp_call *c, const tp_ablation *a)
{
    json_t *runs = json_array(), *variants = json_array(), *controls = json_array();
    for (size_t i = 0; i < a->run_count; i++)
        tp_append(c, runs, json_of_run(&a->runs[i]));
    for (size_t i = 0; i < tp_design_rows(&a->design); i++) {
        tp_append(c, i < a->design.count ? variants : controls, json_of_variant(a, i));
        say_variant(c, a, i);
    }
    tp_set_status(c, !a->failed, json_sprintf("%zu of %zu runs failed", a->failed, a->run_count));
    tp_set(c, "simulated", json_pack("{sbsb}", "train", a->simulated[0], "test", a->simulated[1]));
    tp_set(c, "runs", runs);
    tp_set(c, "variants", variants);
    tp_set(c, "controls", controls);
    tp_set(c, "report", tp_json_text(a->report.text));
    if (a->simulated[0] || a->simulated[1])
        tp_say(c, "%s on simulated data\n",
               !a->simulated[0]  ? "scored"
               : a->simulated[1] ? "trained and scored"
                                 : "trained");
    tp_say(c, "report: %s\n", a->report.text);
}
