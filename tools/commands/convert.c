#include "datasets/convert.h"
#include "datasets/poses.h"
#include "tools/commands/commands.h"

static const cli_option options[] = {
    {"transform", 0, "FILE", "move the points: 12 or 16 numbers, or register's JSON", false},
    {"voxel", 0, "M", "keep only the first point of each voxel of M metres", false},
    {"sample", 0, "M", "of a mesh: points M metres apart on its faces, not its vertices", false},
    {"crs", 0, "CRS", "label the points: an EPSG code, WKT, a PROJ string, or a .prj file", false},
    {"to-crs", 0, "CRS", "reproject them into this system", false},
    {"datum-accuracy", 0, "M", "if a grid is missing, accept a datum shift good to M metres",
     false},
    CLI_READING_OPTIONS,
    CLI_FORCE_OPTION,
    {0},
};

static tp_status read_systems(tp_conversion *conversion, tp_coordinate_system systems[2], cli *c)
{
    TP_TRY(cli_read_system(&systems[0], c, "crs"));
    TP_TRY(cli_read_system(&systems[1], c, "to-crs"));
    conversion->frame = systems[0].crs ? &systems[0] : NULL;
    conversion->to = systems[1].crs ? &systems[1] : NULL;
    if (cli_value(c, "datum-accuracy") && !conversion->to)
        return CLI_FAIL_USAGE(c, "--datum-accuracy needs --to-crs");
    if (cli_value(c, "transform") && conversion->to && !conversion->frame)
        return CLI_FAIL_USAGE(
            c, "with --to-crs, --transform needs --crs: the system that it moves the points into");
    return cli_number(&conversion->datum_accuracy_m, c, "datum-accuracy", 0, 1e4);
}

static tp_status run(cli *c)
{
    const char *input = c->operands[0], *output = c->operands[1];
    const char *transform = cli_value(c, "transform");
    tp_pose T;
    tp_coordinate_system systems[2];
    tp_datum_shift shift = {.accuracy_m = 0};
    tp_conversion conversion = {c->readings[0], .T = transform ? &T : NULL, .shift = &shift};
    size_t points;
    TP_TRY(cli_number(&conversion.voxel_m, c, "voxel", 1e-6, 1e6));
    TP_TRY(cli_number(&conversion.sample_m, c, "sample", 1e-6, 1e6));
    TP_TRY(read_systems(&conversion, systems, c));
    if (transform)
        TP_TRY(tp_transform_read(&T, transform, c->ctx));
    TP_TRY(tp_guard_cloud(input, c->ctx));
    TP_TRY(cli_guard_cloud(c, output));
    TP_TRY(tp_convert_with(&points, input, output, &conversion, c->ctx));
    cli_set(c, "points", tp_json_count(points));
    if (conversion.to) {
        cli_set(c, "datum_shift", shift.name[0] ? tp_json_text(shift.name) : json_null());
        cli_set(c, "datum_accuracy_m", tp_json_number(shift.accuracy_m));
    }
    cli_say(c, "%s: %zu point%s\n", output, points, points == 1 ? "" : "s");
    return TP_OK;
}

const cli_command cli_convert = {
    .name = "convert",
    .operands = "IN OUT",
    .summary = "Copy a cloud into another format, frame or coordinate system",
    .examples = "  trigpoint convert scan.e57 scan.laz\n"
                "  trigpoint convert scan.laz thin.ply --voxel 0.05\n"
                "  trigpoint convert source.ply moved.csv.gz --transform answer.json\n"
                "  trigpoint convert site.e57#2 station.laz --range 1,60\n"
                "  trigpoint convert survey.csv survey.laz --crs EPSG:4258 --to-crs EPSG:25832\n",
    .min_operands = 2,
    .max_operands = 2,
    .options = options,
    .run = run,
};
