/* From what `compare` is given, runs, models, methods and other programs' work, to a design. */
#include <string.h>

#include "eval/ablation/design.h"
#include "train/start.h"

typedef struct {
    tp_design *design;
    tp_variant *variant;
    tp_eval_settings eval; /* what it scores */
    tp_config config;      /* of a run's folder */
    const char *builtin;   /* the network of that run */
    tp_model model;
    tp_path file;
    tp_context *ctx;
} entry;

/* Without a data.test of its own, the comparison is on that of its first run. */
static tp_status adopt_test_set(tp_design *d, const tp_run_settings *s, tp_context *ctx)
{
    const char *const keys[][2] = {{"data.test", s->data.test},
                                   {"data.test_scans", s->data.test_scans},
                                   {"data.test_pairs", s->data.test_pairs},
                                   {"data.columns", s->data.columns},
                                   {"data.units", s->data.units},
                                   {"data.range", s->data.range}};
    if (tp_config_find(&d->file, "data.test") || !s->data.test[0])
        return TP_OK;
    for (size_t i = 0; i < TP_COUNT(keys); i++) {
        const char *value = tp_arena_printf(&d->arena, "%s", keys[i][1]);
        if (!value)
            return TP_FAIL_MEMORY(ctx);
        if (!tp_config_find(&d->file, keys[i][0]))
            TP_TRY(tp_config_add_entry(
                &d->file, (tp_config_entry){keys[i][0], "a run", .value = {1, {value}}}, ctx));
    }
    return TP_OK;
}

/* One of `train` has its model, or as yet its checkpoint. One of `eval` says what it scored. */
static tp_status read_run(entry *e, const char *folder)
{
    static const char *const WEIGHTS[] = {TP_MODEL_FILE, TP_CHECKPOINT_FILE};
    tp_run_settings settings;
    TP_TRY(tp_config_add_named(&e->config, e->file.text, e->ctx));
    TP_TRY(tp_run_settings_read(&settings, &e->config, e->ctx));
    TP_TRY(adopt_test_set(e->design, &settings, e->ctx));
    for (size_t i = 0; i < TP_COUNT(WEIGHTS); i++) {
        TP_TRY(tp_path_join(&e->file, folder, WEIGHTS[i], e->ctx));
        if (tp_is_file(e->file.text)) {
            e->eval.model = e->file.text;
            return TP_OK;
        }
    }
    e->eval = settings.eval;
    e->builtin = tp_builtin_for(&settings.model);
    return e->eval.model[0] ? TP_OK : TP_FAIL_INPUT(e->ctx, "%s: the run has no model", folder);
}

static tp_status recognise(entry *e, const char *name)
{
    TP_TRY(tp_path_join(&e->file, name, TP_CONFIG_FILE, e->ctx));
    for (unsigned i = 0; tp_method_at(i) && !tp_is_file(e->file.text); i++)
        if (strcmp(name, tp_method_name_at(i)) == 0 || (strcmp(name, "builtin") == 0 && i == 0)) {
            e->eval.method = i;
            return TP_OK;
        }
    if (tp_is_file(e->file.text))
        return read_run(e, name);
    if (tp_is_folder(name))
        e->eval.descriptors = name;
    else if (!tp_is_file(name))
        return TP_FAIL_INPUT(e->ctx, "%s: there is no such run, model, method or file", name);
    else if (tp_path_ends_with(name, ".safetensors"))
        e->eval.model = name;
    else if (tp_path_ends_with(name, ".yaml"))
        return TP_FAIL_INPUT(e->ctx, "%s: a config has no weights; name its run's folder", name);
    else
        e->eval.poses = name;
    return TP_OK;
}

static tp_status fill(entry *e)
{
    tp_variant *v = e->variant;
    tp_context *ctx = e->ctx;
    TP_TRY(recognise(e, v->name));
    const bool is_builtin = strcmp(e->eval.model, "builtin") == 0;
    if (is_builtin && e->config.first && !tp_method_at(e->eval.method)->network)
        TP_TRY(tp_model_load(&e->model, NULL, e->builtin, ctx));
    else
        TP_TRY(tp_method_load_model(&e->model, tp_method_at(e->eval.method), e->eval.model, ctx));
    TP_TRY(tp_config_add_settings(&v->under, &e->model.settings,
                                  tp_model_schemas[TP_ARCHITECTURE_GACM], v->name, ctx));
    const char *const keys[][2] = {{"eval.model", e->eval.model},
                                   {"eval.method", tp_method_name_at(e->eval.method)},
                                   {"eval.descriptors", e->eval.descriptors},
                                   {"eval.poses", e->eval.poses},
                                   {"eval.untrained", e->eval.untrained ? "true" : "false"},
                                   {"eval.pairs", "in-order"}};
    for (size_t i = 0; i < TP_COUNT(keys); i++) {
        if (tp_config_find(&e->design->overrides, keys[i][0]))
            return TP_FAIL_INPUT(
                ctx, "command line: each thing compared has its own %s; name it among them",
                keys[i][0]);
        TP_TRY(tp_variant_set(v, keys[i][0], keys[i][1], ctx));
    }
    return TP_OK;
}

tp_status tp_design_compare(tp_design *design, char *const *entries, size_t count,
                            const tp_design_request *request, tp_context *ctx)
{
    tp_design *d = design;
    TP_TRY(tp_config_add_yaml(&d->file, "title: Comparison", "compare", ctx));
    TP_TRY(tp_design_take_overrides(d, request, ctx));
    for (size_t i = 0; i < count; i++) {
        TP_TRY(tp_design_add_variant(d, entries[i], "command line", ctx));
        d->variants[i].trainer = i;
        entry e = {
            d, &d->variants[i], {.model = "builtin", .descriptors = "", .poses = ""}, .ctx = ctx};
        const tp_status status = fill(&e);
        tp_model_free(&e.model);
        tp_config_free(&e.config);
        TP_TRY(status);
    }
    TP_TRY(tp_design_resolve(d, ctx));
    if (!d->variants[0].settings.data.test[0])
        return TP_FAIL_INPUT(ctx, "there is nothing to score on: add data.test=FOLDER");
    return tp_design_add_controls(d, ctx);
}
