#include <inttypes.h>

#include "registration/locate.h"
#include "tools/commands/commands.h"

static tp_status read_options(tp_index_options *options, cli *c, const tp_map_kind *kind)
{
    const bool airborne = kind == &tp_map_kind_airborne;
    static const char *const airborne_only[] = {"grid", "resolution", "ignore-classes"};
    for (size_t i = 0; i < TP_COUNT(airborne_only); i++)
        if (cli_value(c, airborne_only[i]) && !airborne)
            return CLI_FAIL_USAGE(c, "--%s is for --kind airborne", airborne_only[i]);
    if (cli_value(c, "model") && !kind->uses_model)
        return CLI_FAIL_USAGE(c, "--kind %s uses no --model", kind->name);
    *options = (tp_index_options){.seed = c->seed,
                                  .model = cli_value(c, "model"),
                                  .reading = c->readings[0],
                                  .ignore_classes = cli_value(c, "ignore-classes")};
    TP_TRY(
        cli_number(&options->voxel_m, c, "voxel", kind->finest_voxel_m, TP_COARSEST_MAP_VOXEL_M));
    TP_TRY(cli_number(&options->grid_m, c, "grid", 1, 10));
    return cli_number(&options->resolution_deg, c, "resolution", 2, 10);
}

static json_t *list_arrays(const tp_index_summary *summary)
{
    json_t *arrays = json_object();
    for (size_t i = 0; i < summary->array_count; i++) {
        const tp_index_entry *array = &summary->arrays[i];
        json_object_set_new(arrays, array->name,
                            json_pack("{sIsI}", "count", (json_int_t)array->count, "bytes",
                                      (json_int_t)array->count * (json_int_t)array->item_size));
    }
    return arrays;
}

static tp_status run(cli *c)
{
    const char *output = cli_value(c, "output");
    size_t number;
    TP_TRY(cli_choose(&number, c, "--kind", cli_value(c, "kind"), tp_map_kind_names));
    const tp_map_kind *kind = tp_map_kinds[number];
    tp_index_options options;
    TP_TRY(read_options(&options, c, kind));
    tp_index_summary summary;
    TP_TRY(tp_index_build(&summary, output, kind, (const char *const *)c->operands,
                          c->operand_count, &options, c->ctx));
    cli_set(c, "kind", json_string(kind->name));
    cli_set(c, "points", tp_json_count(summary.points_read));
    cli_set(c, "points_kept", tp_json_count(summary.points_kept));
    cli_set(c, "bytes", tp_json_count(summary.bytes));
    cli_set(c, "arrays", list_arrays(&summary));
    cli_say(c, "%s: %" PRIu64 " of %" PRIu64 " points, %.1f MB\n", output, summary.points_kept,
            summary.points_read, (double)summary.bytes / 1e6);
    return TP_OK;
}

static const cli_option options[] = {
    {"kind", 0, "KIND", "how the map was scanned: mobile or airborne", true},
    {"output", 'o', "INDEX", "the file to write", true},
    {"voxel", 0, "M", "keep one point per voxel of M metres (default: by the kind)", false},
    {"model", 0, "FILE", "mobile: a GACM model to store (default: the built-in one)", false},
    {"grid", 0, "M", "airborne: metres between viewpoints (default: 3)", false},
    {"resolution", 0, "DEG", "airborne: degrees to a pixel of a range image (default: 4)", false},
    {"ignore-classes", 0, NULL, "airborne: find the ground even where tiles mark it", false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

const cli_command cli_index = {
    .name = "index",
    .operands = "MAP...",
    .summary = "Prepare a map, from any number of tiles, for locating scans in it",
    .examples = "  trigpoint index tiles/*.laz --kind airborne -o city.index\n"
                "  trigpoint index run --kind mobile -o streets.index   # a folder of tiles\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .expands_folders = true,
    .options = options,
    .run = run,
};
