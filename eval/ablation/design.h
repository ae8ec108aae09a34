/* An ablation file, expanded into variants whose settings have been checked. The file is a run's
 * config with a few more keys, which docs/tasks/evaluate.md describes. */
#ifndef TP_EVAL_ABLATION_DESIGN_H
#define TP_EVAL_ABLATION_DESIGN_H

#include "train/settings.h"

typedef struct {
    const char *name;
    const char *slug;    /* the name, fit for a folder */
    const char *changes; /* "key=value, key=value" */
    tp_config under;     /* the settings of a model that is compared, which the file may change */
    tp_config keys;      /* its own */
    tp_config overrides; /* all that its runs set on top of the file */
    tp_config resolved;  /* holds the strings of the settings */
    tp_run_settings settings;
    /* The variant whose model it scores: itself, unless another trains the very same one. */
    size_t trainer;
} tp_variant;

/* A zeroed design is empty. */
typedef struct {
    const char *title;
    tp_counts seeds;
    tp_variant *variants; /* the base comes first, and the controls come after the last */
    size_t count, control_count;
    tp_config file;      /* the keys of a run, with the overrides on top */
    tp_config overrides; /* those alone */
    tp_config head, own; /* the keys that only an ablation has: title and seeds, and the rest */
    tp_arena arena;
} tp_design;

typedef struct {
    const char *config; /* a file, or the name of a built-in ablation or config */
    char *const *overrides;
    size_t override_count;
    const size_t *seed; /* the only one to run; may be NULL */
} tp_design_request;

/* Free the design whatever this returns. */
tp_status tp_design_read(tp_design *design, const tp_design_request *request, tp_context *ctx);
/* Sets a key of the base, and so of every variant that does not set it itself. Borrows `key`. */
tp_status tp_design_set(tp_design *design, const char *key, const char *value, tp_context *ctx);
void tp_design_free(tp_design *design);

/* variants.c: gives the design the base, its named variants and its grid's, with their own keys. */
tp_status tp_design_expand(tp_design *design, tp_context *ctx);

/* These borrow the name and the key. */
tp_status tp_design_add_variant(tp_design *design, const char *name, const char *place,
                                tp_context *ctx);
tp_status tp_variant_set(tp_variant *variant, const char *key, const char *value, tp_context *ctx);

/* design.c again. The first takes the request's overrides; the second gives the variants their
 * settings, and the design its seeds; the last adds the controls, if the base wants them. */
tp_status tp_design_take_overrides(tp_design *design, const tp_design_request *request,
                                   tp_context *ctx);
tp_status tp_design_resolve(tp_design *design, tp_context *ctx);
tp_status tp_design_add_controls(tp_design *design, tp_context *ctx);

/* entries.c: a design that only scores, with a variant for each entry of `compare`. The request has
 * no config. Free the design whatever this returns. */
tp_status tp_design_compare(tp_design *design, char *const *entries, size_t count,
                            const tp_design_request *request, tp_context *ctx);

static inline size_t tp_design_rows(const tp_design *design)
{
    return design->count + design->control_count;
}

static inline bool tp_variant_is_trained(const tp_variant *variant)
{
    const tp_eval_settings *eval = &variant->settings.eval;
    return !eval->model[0] && !eval->untrained && !tp_scores_others(eval);
}

static inline bool tp_variant_trains(const tp_design *design, const tp_variant *variant)
{
    return tp_variant_is_trained(variant) && &design->variants[variant->trainer] == variant;
}

#endif
