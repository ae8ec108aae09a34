#include "eval/ablation/design.h"

#include <string.h>

#include "core/embedded.h"
#include "core/files.h"
#include "train/losses.h"

static const char *const OWN_KEYS[] = {"title", "seeds", "variants", "grid", "simulate"};

/* What only scoring reads. A model also trains on keypoints, but on a few of them at a time. */
static const char *const SCORING_KEYS[] = {
    "data.test",          "eval.",   "register.",       "patches.keypoint_count",
    "patches.candidates", "refine.", "match.threshold", NULL};

#define TP_SETTINGS tp_design
static const tp_key HEAD_KEYS[] = {
    TP_TEXT(title, "Ablation", "The report's title."),
    TP_WHOLES(seeds, "", 0, UINT32_MAX, "Each variant runs with each."),
    {0}};
#undef TP_SETTINGS

static tp_status read_file(tp_design *d, const char *name, tp_context *ctx)
{
    char path[256];
    snprintf(path, sizeof path, "configs/ablations/%.200s.yaml", name);
    if (!tp_is_file(name) && tp_embedded_find(path)) {
        snprintf(path, sizeof path, "ablations/%.200s", name);
        name = path;
    }
    tp_status status = tp_config_add_named(&d->file, name, ctx);
    if (status == TP_ERROR_INPUT && strstr(ctx->message, "plain values")) {
        char cause[TP_MESSAGE_SIZE];
        memcpy(cause, ctx->message, sizeof cause);
        tp_set_message(ctx,
                       "%s. In a grid, quote each inner list: [\"[1, 2]\", \"[3, 4]\"]. Under "
                       "variants, write 'name: {key: value}' without a dash",
                       cause);
    }
    return status;
}

tp_status tp_design_take_overrides(tp_design *design, const tp_design_request *request,
                                   tp_context *ctx)
{
    tp_design *d = design;
    TP_TRY(
        tp_config_add_overrides(&d->overrides, request->overrides, request->override_count, ctx));
    if (request->seed) {
        char *seed = tp_arena_printf(&d->arena, "train.seed=%zu", *request->seed);
        TP_TRY(seed ? tp_config_add_overrides(&d->overrides, &seed, 1, ctx) : TP_FAIL_MEMORY(ctx));
    }
    if (tp_config_find(&d->overrides, "train.seed")) {
        if (tp_config_find(&d->overrides, "seeds"))
            return TP_FAIL_INPUT(ctx, "command line: give either seeds or one seed, not both");
        TP_TRY(tp_config_take(NULL, &d->file, "seeds", ctx));
    }
    TP_TRY(tp_config_add_part(&d->file, &d->overrides, "", ctx));
    for (size_t i = 0; i < TP_COUNT(OWN_KEYS); i++) {
        TP_TRY(tp_config_take(&d->own, &d->file, OWN_KEYS[i], ctx));
        TP_TRY(tp_config_take(NULL, &d->overrides, OWN_KEYS[i], ctx));
    }
    return TP_OK;
}

static tp_status read_head(tp_design *d, size_t default_seed, tp_context *ctx)
{
    TP_TRY(tp_config_take(&d->head, &d->own, "title", ctx));
    TP_TRY(tp_config_take(&d->head, &d->own, "seeds", ctx));
    TP_TRY(tp_settings_read(d, (const tp_section[]){{"", HEAD_KEYS, 0}, {0}}, &d->head, ctx));
    for (size_t i = 0; i < d->seeds.count; i++)
        for (size_t k = 0; k < i; k++)
            if (d->seeds.items[i] == d->seeds.items[k])
                return TP_FAIL_INPUT(ctx, "seeds: %zu stands twice", d->seeds.items[i]);
    if (d->seeds.count == 0)
        d->seeds = (tp_counts){1, {default_seed}};
    return TP_OK;
}

/* The file's layers decide between steps and minutes, and a variant has them as one. */
static tp_status resolve(tp_design *d, tp_variant *v, const tp_loop_settings *length,
                         tp_context *ctx)
{
    tp_config_free(&v->overrides);
    tp_config_free(&v->resolved);
    TP_TRY(tp_config_add_part(&v->overrides, &d->overrides, "", ctx));
    TP_TRY(tp_config_add_part(&v->overrides, &v->keys, "", ctx));
    TP_TRY(tp_config_add_part(&v->resolved, &v->under, "", ctx));
    TP_TRY(tp_config_add_part(&v->resolved, &d->file, "", ctx));
    TP_TRY(tp_config_add_part(&v->resolved, &v->keys, "", ctx));
    tp_status status = tp_run_settings_read(&v->settings, &v->resolved, ctx);
    const tp_run_settings *s = &v->settings;
    if (status == TP_OK && tp_variant_is_trained(v) &&
        s->model.blocks.keys.count + s->losses.count + s->train.freeze.count > 0)
        status = tp_check_network(s, ctx);
    if (status != TP_OK)
        tp_prefix_message(ctx, "variant '%s'", v->name);
    v->settings.train.steps = length->steps;
    v->settings.train.minutes = length->minutes;
    return status;
}

static tp_status resolve_all(tp_design *d, tp_context *ctx)
{
    tp_run_settings base;
    TP_TRY(tp_run_settings_read(&base, &d->file, ctx));
    for (size_t i = 0; i < tp_design_rows(d); i++)
        TP_TRY(resolve(d, &d->variants[i], &base.train, ctx));
    return TP_OK;
}

static tp_status settings_agree(bool *agree, const tp_run_settings *a, const tp_run_settings *b,
                                const char *const *ignored, tp_context *ctx)
{
    tp_buffer keys = {0};
    tp_settings_compare(&keys, a, b, tp_run_schema_of(a), ignored);
    *agree = keys.size == 0;
    tp_status status = keys.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    tp_buffer_free(&keys);
    return status;
}

static void free_variant(tp_variant *v)
{
    tp_config_free(&v->under);
    tp_config_free(&v->keys);
    tp_config_free(&v->overrides);
    tp_config_free(&v->resolved);
}

/* The first variant that changes nothing takes the base's place, so that it is not run twice. */
static tp_status name_the_base(tp_design *d, tp_context *ctx)
{
    for (size_t i = 1; i < d->count; i++) {
        tp_variant *v = &d->variants[i];
        bool same;
        TP_TRY(settings_agree(&same, &v->settings, &d->variants[0].settings, (const char *[]){NULL},
                              ctx));
        if (same) {
            free_variant(&d->variants[0]);
            d->variants[0] = *v;
            memmove(v, v + 1, (--d->count - i) * sizeof *v);
            break;
        }
    }
    return TP_OK;
}

static bool has_base_keypoints(const tp_design *d, size_t i)
{
    return d->variants[i].settings.model.patches.keypoint_count ==
           d->variants[0].settings.model.patches.keypoint_count;
}

/* Of the variants that train alike, the first with the base's keypoints trains, or else the first.
 */
static tp_status choose_trainer(tp_design *d, size_t index, tp_context *ctx)
{
    tp_variant *v = &d->variants[index];
    v->trainer = index;
    bool alike, found = false;
    if (tp_variant_is_trained(v) && !tp_variant_is_trained(&d->variants[0]))
        return TP_FAIL_INPUT(ctx,
                             "variant '%s': it cannot be trained, since the base has an "
                             "eval.model; set that in a variant instead",
                             v->name);
    if (!tp_variant_is_trained(v)) {
        TP_TRY(settings_agree(&alike, &v->settings, &d->variants[0].settings, SCORING_KEYS, ctx));
        return alike ? TP_OK
                     : TP_FAIL_INPUT(ctx,
                                     "variant '%s': eval.model is set, so nothing is trained, "
                                     "and %s cannot take effect",
                                     v->name, v->changes);
    }
    for (size_t i = 0; i < d->count; i++) {
        if (!tp_variant_is_trained(&d->variants[i]) || (found && !has_base_keypoints(d, i)))
            continue;
        TP_TRY(settings_agree(&alike, &v->settings, &d->variants[i].settings, SCORING_KEYS, ctx));
        if (alike)
            v->trainer = i, found = true;
        if (alike && has_base_keypoints(d, i))
            break;
    }
    return TP_OK;
}

static void warn_of_unheeded_overrides(const tp_design *d, tp_context *ctx)
{
    for (const tp_config_entry *entry = d->overrides.first; entry; entry = entry->next)
        for (size_t i = 0; i < d->count; i++)
            if (tp_config_find(&d->variants[i].keys, entry->key)) {
                tp_warn(ctx, "%s changes the base, but not the variants that set it, such as '%s'",
                        entry->key, d->variants[i].name);
                break;
            }
}

tp_status tp_design_resolve(tp_design *design, tp_context *ctx)
{
    TP_TRY(resolve_all(design, ctx));
    return read_head(design, design->variants[0].settings.train.seed, ctx);
}

/* It is the base with random weights, scored by the method, which is NULL for the patch network. */
static tp_status add_control(tp_design *d, const char *name, const char *slug, const char *method,
                             tp_context *ctx)
{
    static const char *const CLEARED[] = {"eval.descriptors", "eval.poses", "eval.sweep_noise_m",
                                          "eval.sweep_density", "eval.sweep_overlap"};
    const size_t place = d->count + d->control_count++;
    tp_variant *v = &d->variants[place];
    *v = (tp_variant){name, slug, "", .trainer = place};
    TP_TRY(tp_config_add_part(&v->under, &d->variants[0].under, "", ctx));
    TP_TRY(tp_config_add_part(&v->keys, &d->variants[0].keys, "", ctx));
    TP_TRY(tp_variant_set(v, "eval.untrained", "true", ctx));
    for (size_t i = 0; method && i < TP_COUNT(CLEARED); i++)
        TP_TRY(tp_variant_set(v, CLEARED[i], "", ctx));
    return method ? tp_variant_set(v, "eval.method", method, ctx) : TP_OK;
}

tp_status tp_design_add_controls(tp_design *design, tp_context *ctx)
{
    const tp_run_settings *base = &design->variants[0].settings;
    const bool describes = base->model.architecture == TP_ARCHITECTURE_GACM;
    if (!base->eval.controls)
        return TP_OK;
    TP_TRY(add_control(design, "Untrained (control)", "control+untrained",
                       describes ? "auto" : NULL, ctx));
    if (describes)
        TP_TRY(add_control(design, "FPFH (control)", "control+fpfh", "fpfh", ctx));
    return resolve_all(design, ctx);
}

tp_status tp_design_read(tp_design *design, const tp_design_request *request, tp_context *ctx)
{
    tp_design *d = design;
    TP_TRY(read_file(d, request->config, ctx));
    TP_TRY(tp_design_take_overrides(d, request, ctx));
    TP_TRY(tp_design_expand(d, ctx));
    TP_TRY(tp_design_resolve(d, ctx));
    if (d->count == 1 && d->seeds.count == 1)
        return TP_FAIL_INPUT(ctx, "%s: there is nothing to compare; add variants, a grid or seeds",
                             request->config);
    TP_TRY(name_the_base(d, ctx));
    for (size_t i = 0; i < d->count; i++)
        TP_TRY(choose_trainer(d, i, ctx));
    warn_of_unheeded_overrides(d, ctx);
    return tp_design_add_controls(d, ctx);
}

tp_status tp_design_set(tp_design *design, const char *key, const char *value, tp_context *ctx)
{
    tp_config_entry entry = {key, "ablation",
                             .value = {1, {tp_arena_printf(&design->arena, "%s", value)}}};
    if (!entry.value.items[0])
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_config_add_entry(&design->file, entry, ctx));
    TP_TRY(tp_config_add_entry(&design->overrides, entry, ctx));
    return resolve_all(design, ctx);
}

void tp_design_free(tp_design *design)
{
    for (size_t i = 0; i < tp_design_rows(design); i++)
        free_variant(&design->variants[i]);
    tp_config_free(&design->file);
    tp_config_free(&design->overrides);
    tp_config_free(&design->own);
    tp_config_free(&design->head);
    tp_arena_free(&design->arena);
    *design = (tp_design){0};
}
