#include "train/settings.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/embedded.h"
#include "core/files.h"
#include "core/spelling.h"
#include "core/text.h"
#include "train/networks.h"

#define TP_SETTINGS tp_run_settings
const tp_key tp_top_keys[] = {
    TP_TEXT(base, "", "A config, built in or a file, that this one only changes."),
    TP_TEXT(init, "",
            "A model to take the starting weights from, as far as they fit, or `builtin`. `--init` "
            "sets it."),
    TP_TEXT(saved_in, "",
            "Set in a saved config: the folder that it was saved in. A path that leads nowhere is "
            "looked for as if it had moved with that folder."),
    {"architecture", offsetof(tp_run_settings, model.architecture), TP_KEY_CHOICE, "gacm",
     "The network, which decides what other keys there are.", .choices = "gacm|patch"},
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_data_settings
static const tp_key data_keys[] = {
    TP_TEXTS(train, "", "The data set to train on, or a list of them."),
    TP_TEXT(train_scans, "",
            "Which of its scans, by position from 0: `0-19`, `20-` or `0-4,9`. Empty is all."),
    TP_WHOLES(train_weights, "", 0, 1e6, "Each set's share of the samples. Empty is equal shares."),
    TP_FLAG(use_poses, "true", "If false, treat the training scans as if they had no poses."),
    TP_TEXT(validation, "",
            "The data set to validate on. Empty holds back the last scans of each training set."),
    TP_TEXT(validation_scans, "", "Which of its scans."),
    TP_NUMBER(validation_share, "0.1", 0, 0.5,
              "The share held back, of a set of six scans or more."),
    TP_TEXT(test, "", "The data set to score on."),
    TP_TEXT(test_scans, "", "Which of its scans."),
    TP_TEXT(test_pairs, "",
            "A file of pairs to score. Empty is the set's `pairs.txt`, or else each scan against "
            "the one before."),
    TP_READING_KEYS,
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_loss_settings
static const tp_key loss_keys[] = {
    TP_CHOICE(kind, "infonce", "infonce|triplet",
              "Each pair against the whole batch, or against one negative. A list of "
              "[losses](blocks.md#losses) takes the place of this section."),
    TP_NUMBER(temperature, "0.07", 1e-4, 100, "InfoNCE's temperature."),
    TP_NUMBER(margin, "0.2", 0, 100, "The triplet loss's margin."),
    {0},
};
#undef TP_SETTINGS

#define TP_SETTINGS tp_eval_settings
static const tp_key eval_keys[] = {
    TP_KEY(method, TP_KEY_CHOICE, "auto", "The method to score.", .choice_at = tp_method_name_at),
    TP_TEXT(model, "",
            "The model that `eval` scores, or `builtin`. `--model` sets it. Empty is the one "
            "beside a run's `config.yaml`, or else the built-in one."),
    TP_FLAG(untrained, "false", "Score the network with the random weights of `train.seed`."),
    TP_TEXT(descriptors, "",
            "Score another program's descriptors: a folder with `SCAN.npz` for each scan."),
    TP_TEXT(poses, "", "Score another program's poses as they are: a file of pairs with poses."),
    TP_CHOICE(pairs, "given", "given|in-order",
              "In a set that lists no pairs: score those of `eval.poses`, or each scan against the "
              "one before even so, as `compare` does."),
    TP_CHOICE(
        protocol, "none", "none|eth|3dmatch|kitti",
        "A [benchmark](../tasks/benchmarks.md) whose pairs, keypoints and thresholds are used."),
    TP_WHOLE(keypoints, "5000", 1, 1e6, "Keypoints of each scan under a protocol."),
    TP_FLAG(rotated, "false", "Turn each scan at random about all axes first."),
    TP_FLAG(controls, "true",
            "`train`, `ablate` and `compare` also score the untrained network and FPFH."),
    TP_NUMBER(right_m, "1", 0, 1000, "A pose is right if its RTE is below this..."),
    TP_NUMBER(right_deg, "5", 0, 180, "...and its geodesic RRE is below this."),
    TP_NUMBER(inlier_voxels, "3", 0, 100,
              "A match is right if the true pose brings its keypoints this close."),
    TP_NUMBER(
        inlier_m, "0", 0, 1000,
        "That distance in metres, in place of the voxels or of a protocol's own. 0 is neither."),
    TP_NUMBER(feature_match_ratio, "0.05", 0, 1,
              "Feature-match recall counts the pairs whose inlier ratio exceeds this."),
    TP_FLAG(
        multi_view, "false",
        "Align all the test scans at once, as `align` does, and score each in place of the pairs."),
    TP_NUMBERS(sweep_noise_m, "", 0, 100,
               "Also score pairs with each of these deviations of noise added."),
    TP_NUMBERS(sweep_density, "", 0, 1,
               "Also score pairs with each of these shares of their points."),
    TP_NUMBERS(sweep_overlap, "", 0.01, 1, "Also score pairs cut down to each of these overlaps."),
    TP_WHOLE(sweep_pairs, "20", 1, 1e9, "Most pairs scored at each of those levels."),
    {0},
};

const tp_section tp_run_schema[] = {
    {"", tp_top_keys, 0},
    {"data", data_keys, offsetof(tp_run_settings, data)},
    TP_MODEL_SECTIONS(offsetof(tp_run_settings, model)),
    {"samples", tp_sampler_keys, offsetof(tp_run_settings, samples)},
    {"augment", tp_augment_keys, offsetof(tp_run_settings, augment)},
    {"loss", loss_keys, offsetof(tp_run_settings, loss)},
    {"losses", tp_any_keys, offsetof(tp_run_settings, losses)},
    {"optimiser", tp_optimiser_keys, offsetof(tp_run_settings, optimiser)},
    {"train", tp_loop_keys, offsetof(tp_run_settings, train)},
    {"discovery", tp_discovery_keys, offsetof(tp_run_settings, discovery)},
    {"verdict", tp_refit_keys, offsetof(tp_run_settings, verdict)},
    {"eval", eval_keys, offsetof(tp_run_settings, eval)},
    {0},
};

enum { LARGEST_CONFIG = 1 << 20, DEEPEST_BASE = 8 };

/* Text pasted from a web page has no-break spaces, which YAML does not take for indentation. */
static void mend_spaces(tp_buffer *text)
{
    size_t kept = 0;
    for (size_t i = 0; i < text->size; i++) {
        bool separates = kept == 0 || strchr("\n :,-", text->data[kept - 1]);
        bool no_break = strncmp(text->data + i, "\xc2\xa0", 2) == 0;
        text->data[kept++] = text->data[i];
        if (separates && no_break)
            text->data[kept - 1] = ' ', i++;
    }
    if (text->size)
        text->data[text->size = kept] = '\0';
}

static tp_status read_named(tp_buffer *text, const char *name, const char *path, tp_context *ctx)
{
    if (tp_is_file(path))
        return tp_read_text(text, path, LARGEST_CONFIG, ctx);
    tp_spelling spelling = {.typed = name};
    for (const tp_embedded *file = tp_embedded_files; file->path; file++) {
        char builtin[128];
        if (sscanf(file->path, "configs/%127[^.]", builtin) != 1)
            continue;
        if (strcmp(builtin, name) == 0) {
            tp_buffer_append(text, file->bytes, file->size);
            return text->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
        }
        tp_spelling_offer(&spelling, builtin);
    }
    return TP_FAIL_INPUT(
        ctx, "%s: no such config file, and no built-in config; the nearest built-in one is '%s'",
        path, spelling.nearest);
}

static tp_status add_named(tp_config *config, const char *name, const char *path, size_t depth,
                           tp_context *ctx);

static bool has_only_own_blocks(const tp_config *file)
{
    const tp_config_entry *base = tp_config_find(file, "base"),
                          *architecture = tp_config_find(file, "architecture");
    if ((base && base->value.count && base->value.items[0][0]) ||
        (architecture && architecture->value.count &&
         strcasecmp(architecture->value.items[0], "gacm") != 0))
        return false;
    for (const tp_config_entry *entry = file->first; entry; entry = entry->next)
        if (strncmp(entry->key, "blocks.", strlen("blocks.")) == 0)
            return true;
    return false;
}

/* A base's path is taken from the folder of the config that names it. */
static tp_status add_base(tp_config *config, const tp_config_entry *base, const char *path,
                          size_t depth, tp_context *ctx)
{
    if (!base || base->value.count != 1 || !base->value.items[0][0])
        return TP_OK;
    if (depth == DEEPEST_BASE)
        return TP_FAIL_INPUT(ctx, "%s: the bases form a loop, or a chain of more than %d",
                             base->place, DEEPEST_BASE);
    const char *name = base->value.items[0];
    int folder = name[0] == '/' ? 0 : (int)(tp_path_name(path) - path);
    const char *beside = tp_arena_printf(&config->arena, "%.*s%s", folder, path, name);
    return beside ? add_named(config, name, beside, depth + 1, ctx) : TP_FAIL_MEMORY(ctx);
}

static tp_status add_named(tp_config *config, const char *name, const char *path, size_t depth,
                           tp_context *ctx)
{
    tp_buffer text = {0};
    tp_config alone = {0};
    tp_status status = read_named(&text, name, path, ctx);
    mend_spaces(&text);
    if (status == TP_OK)
        status = tp_config_add_yaml(&alone, text.size ? text.data : "", path, ctx);
    if (status == TP_OK)
        status = add_base(config, tp_config_find(&alone, "base"), path, depth, ctx);
    if (status == TP_OK && has_only_own_blocks(&alone))
        status = tp_config_add_yaml(config, "network.kind: blocks", path, ctx);
    if (status == TP_OK)
        status = tp_config_add_yaml(config, text.size ? text.data : "", path, ctx);
    tp_config_free(&alone);
    tp_buffer_free(&text);
    return status;
}

tp_status tp_config_add_named(tp_config *config, const char *name, tp_context *ctx)
{
    return add_named(config, name, name, 0, ctx);
}

static size_t layer_of(const tp_config *config, const char *key)
{
    const tp_config_entry *entry = tp_config_find(config, key);
    return entry ? entry->layer : 0;
}

const tp_section *tp_run_schema_of(const tp_run_settings *settings)
{
    return tp_network_of(settings->model.architecture)->schema;
}

/* Every schema's defaults, then the architecture, and then what the config says in its schema. */
static tp_status read_by_architecture(tp_run_settings *settings, tp_config *config, tp_context *ctx)
{
    tp_config_entry *first = config->first, chosen = {0};
    for (const tp_config_entry *entry = first; entry; entry = entry->next)
        chosen = strcasecmp(entry->key, "architecture") == 0 ? *entry : chosen;
    chosen.next = NULL;
    config->first = chosen.key ? &chosen : NULL;
    tp_status status = TP_OK;
    for (unsigned i = 0; status == TP_OK && i < TP_ARCHITECTURES; i++)
        status = tp_settings_read(settings, tp_network_of(i)->schema, config, ctx);
    config->first = first;
    return status == TP_OK ? tp_settings_read(settings, tp_run_schema_of(settings), config, ctx)
                           : status;
}

tp_status tp_run_settings_read(tp_run_settings *settings, tp_config *config, tp_context *ctx)
{
    TP_TRY(read_by_architecture(settings, config, ctx));
    const char *const ONLY_IN_FILES[] = {"base", "architecture"};
    for (size_t i = 0; i < TP_COUNT(ONLY_IN_FILES); i++) {
        const tp_config_entry *entry = tp_config_find(config, ONLY_IN_FILES[i]);
        if (entry && strcmp(entry->place, "command line") == 0)
            return TP_FAIL_INPUT(
                ctx, "command line: %s belongs in a config file; name the base as CONFIG instead",
                ONLY_IN_FILES[i]);
    }
    TP_TRY(tp_drop_outdated_keys(&settings->model.blocks.keys, false, &config->arena, ctx));
    TP_TRY(tp_drop_outdated_keys(&settings->losses, true, &config->arena, ctx));
    settings->data.appearance = 0;
    settings->base = ""; /* its values are all here now */

    tp_loop_settings *train = &settings->train;
    size_t steps_layer = layer_of(config, "train.steps"),
           minutes_layer = layer_of(config, "train.minutes");
    if (train->minutes > 0 && minutes_layer > steps_layer)
        train->steps = 0;
    if (train->steps > 0 && steps_layer > minutes_layer)
        train->minutes = 0;
    if (train->steps == 0 && train->minutes == 0)
        return TP_FAIL_INPUT(
            ctx, "train.steps and train.minutes are both 0, so the run would never end");

    const tp_data_settings *data = &settings->data;
    size_t sets = TP_MAX(data->train.count, data->train_map.count);
    if (data->train_weights.count && data->train_weights.count != sets)
        return TP_FAIL_INPUT(ctx, "data.train_weights has %zu entries for the %zu of data.train",
                             data->train_weights.count, sets);
    tp_settle_paths(settings, config);
    return config->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_open_data(tp_dataset *set, const char *folder, const char *range,
                       const char *pairs_file, const tp_data_settings *data, tp_context *ctx)
{
    tp_reading reading;
    *set = (tp_dataset){0};
    TP_TRY(tp_reading_parse(&reading, data->columns, data->units, data->range, ctx));
    reading.appearance = data->appearance;
    return tp_dataset_open_as(set, folder, range, pairs_file, &reading, ctx);
}
