/* `info` on a config or a model. */
#include <string.h>

#include "api/call.h"
#include "core/embedded.h"
#include "train/losses.h"
#include "train/start.h"

static bool names_model(const char *operand)
{
    return tp_path_ends_with(operand, ".safetensors") ||
           (strcmp(operand, "builtin") == 0 && !tp_is_file(operand));
}

bool tp_names_network(const char *operand)
{
    char builtin[256];
    snprintf(builtin, sizeof builtin, "configs/%.200s.yaml", operand);
    return names_model(operand) || tp_path_ends_with(operand, ".yaml") ||
           tp_path_ends_with(operand, ".yml") ||
           (!tp_is_file(operand) && tp_embedded_find(builtin));
}

static json_t *json_of_block(const tp_block *b)
{
    json_t *in = json_array(), *shape = json_array();
    int failed = 0;
    for (size_t i = 0; i < b->input_count; i++)
        failed |= json_array_append_new(in, json_string(b->in[i]->name));
    for (size_t i = 0; i < b->listed_shape.rank; i++)
        failed |= json_array_append_new(shape, tp_json_count(b->listed_shape.size[i]));
    const bool fused = b->done_by != b && !tp_is_builtin(b, "none");
    return json_pack("{sssssososososs?}", "name", failed ? NULL : b->name, "type", b->type, "in",
                     in, "shape", shape, "parameters", tp_json_count((size_t)b->weights),
                     "multiply_adds", tp_json_number(b->multiply_adds), "fused_into",
                     fused ? b->done_by->name : NULL);
}

static void say_block(tp_call *c, const tp_block *b, const tp_block *before, int name_width)
{
    tp_say(c, "  %-*s %-15s %-16s %10.0f %13.0f", name_width, b->name, b->type,
           tp_write_shape(b->listed_shape).text, b->weights, b->multiply_adds);
    for (size_t i = 0; i < b->input_count && (b->input_count > 1 || b->in[0] != before); i++)
        tp_say(c, "%s%s", i ? ", " : "  from ", b->in[i]->name);
    if (b->done_by != b && !tp_is_builtin(b, "none"))
        tp_say(c, "  fused into %s", b->done_by->name);
    tp_say(c, "\n");
}

/* A config that gives the same network: its patches, its blocks and its outputs; and from a run's
 * settings, which may be NULL, how it is trained. */
static void write_config(tp_buffer *yaml, const tp_model *model, const tp_run_settings *run)
{
    const tp_block_net *net = model->blocks;
    const tp_model_settings *s = &model->settings;
    const bool of_cells = s->architecture == TP_ARCHITECTURE_PATCH;
    if (of_cells) {
        tp_buffer_printf(yaml, "architecture: patch\n");
        tp_settings_write(yaml, &s->patchnet,
                          (const tp_section[]){{"network", tp_patchnet_keys, 0}, {0}});
    }
    tp_settings_write(
        yaml, of_cells ? (const void *)&s->cells : &s->patches,
        (const tp_section[]){{"patches", of_cells ? tp_cell_keys : tp_patch_keys, 0}, {0}});
    tp_open_write(yaml, net->keys, "blocks");
    for (size_t i = 0; i < net->output_count; i++)
        tp_buffer_printf(yaml, "%s%s%s", i ? ", " : "outputs: [", net->outputs[i]->name,
                         i + 1 < net->output_count ? "" : "]\n");
    if (!of_cells && s->network.kind == TP_NET_RING)
        tp_buffer_printf(yaml, "network: {kind: ring}\n");
    if (run && run->losses.count)
        tp_open_write(yaml, run->losses, "losses");
    if (run && !of_cells)
        tp_settings_write(
            yaml, run,
            (const tp_section[]){{"samples", tp_sampler_keys, offsetof(tp_run_settings, samples)},
                                 {"augment", tp_augment_keys, offsetof(tp_run_settings, augment)},
                                 {0}});
}

static void answer(tp_call *c, const tp_model *model, const tp_run_settings *run)
{
    const tp_block_net *net = model->blocks;
    json_t *blocks = tp_set_list(c, "blocks"), *outputs = tp_set_list(c, "outputs");
    double multiply_adds = 0;
    int name_width = (int)strlen("block");
    for (size_t i = 0; i < net->used; i++) {
        tp_append(c, blocks, json_of_block(net->order[i]));
        multiply_adds += net->order[i]->multiply_adds;
        name_width = TP_MAX(name_width, (int)strlen(net->order[i]->name));
    }
    for (size_t i = 0; i < net->output_count; i++)
        tp_append(c, outputs, json_string(net->outputs[i]->name));
    const size_t parameters = tp_parameters_count(&model->parameters);
    tp_set(c, "network", json_string(tp_network_name(&model->settings)));
    tp_set(c, "parameters", tp_json_count(parameters));
    tp_set(c, "multiply_adds", tp_json_number(multiply_adds));
    tp_set(c, "width", tp_json_count(model->width));
    tp_buffer yaml = {0};
    write_config(&yaml, model, run);
    tp_set(c, "config", yaml.failed ? NULL : tp_json_text(yaml.data));
    if (tp_given(c, "blocks")) {
        tp_say(c, "%s", yaml.failed ? "" : yaml.data);
    } else {
        tp_say(c,
               "%s: %zu parameters, %.3g million multiply-adds for a patch of %zu points, "
               "descriptors of %zu\n",
               c->operands[0], parameters, multiply_adds / 1e6, net->patch_size, model->width);
        tp_say(c, "  %-*s %-15s %-16s %10s %13s\n", name_width, "block", "type", "shape",
               "parameters", "multiply-adds");
        for (size_t i = 0; i < net->used; i++)
            say_block(c, net->order[i], i ? net->order[i - 1] : NULL, name_width);
    }
    tp_buffer_free(&yaml);
}

static tp_status declare_from_config(tp_model *model, tp_run_settings *settings, tp_config *config,
                                     tp_call *c)
{
    TP_TRY(tp_read_assignments(c));
    TP_TRY(tp_config_add_named(config, c->operands[0], c->ctx));
    TP_TRY(tp_config_add_overrides(config, c->operands + 1, c->operand_count - 1, c->ctx));
    TP_TRY(tp_run_settings_read(settings, config, c->ctx));
    TP_TRY(tp_check_network(settings, c->ctx));
    return tp_model_declare(model, &settings->model, c->ctx);
}

tp_status tp_run_network_info(tp_call *c)
{
    const bool of_model = names_model(c->operands[0]);
    if (of_model && c->operand_count > 1)
        return TP_FAIL_USAGE(c, "info takes FILE; only a config takes KEY=VALUE");
    tp_model model = {0};
    tp_config config = {0};
    tp_run_settings settings;
    const tp_status status = of_model ? tp_model_load_any(&model, c->operands[0], c->ctx)
                                      : declare_from_config(&model, &settings, &config, c);
    if (status == TP_OK) {
        tp_warn_of_unused_blocks(&model, c->ctx);
        answer(c, &model, of_model ? NULL : &settings);
    }
    tp_config_free(&config);
    tp_model_free(&model);
    return status;
}
