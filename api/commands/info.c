#include <inttypes.h>
#include <string.h>

#include "api/call.h"
#include "datasets/formats/format.h"

static void report_units(tp_call *c, const tp_header *header)
{
    tp_unit level = header->system.unit, vertical = tp_height_unit(&header->system);
    tp_set(c, "units", level.name[0] ? tp_json_text(level.name) : json_null());
    tp_set(c, "vertical_units", vertical.name[0] ? tp_json_text(vertical.name) : json_null());
    tp_say(c, "  units       %s", level.name[0] ? level.name : "not stated; taken for metres");
    if (vertical.name[0] && strcmp(level.name, vertical.name) != 0)
        tp_say(c, "; z in %s", vertical.name);
    tp_say(c, "\n");
    tp_set(c, "crs", header->system.crs ? tp_json_text(header->system.crs) : json_null());
    const char *heights = header->system.vertical_crs;
    tp_set(c, "vertical_crs", heights ? tp_json_text(heights) : json_null());
    if (header->system.crs)
        tp_say(c, "  system      %s\n", tp_system_name(&header->system).text);
}

static void report_bounds(tp_call *c, const tp_summary *summary, const tp_header *header)
{
    static const char *const names[] = {"min", "max", "mean"};
    const tp_vec3d values[] = {summary->min, summary->max, tp_summary_mean(summary)};
    int decimals = header->system.unit.name[0] && header->system.unit.metres == 0 ? 8 : 3;
    for (size_t i = 0; i < TP_COUNT(names); i++) {
        tp_set(c, names[i], summary->count ? tp_json_vector(values[i]) : json_null());
        if (summary->count)
            tp_say(c, "  %-9s %14.*f %14.*f %10.3f\n", names[i], decimals, values[i].x, decimals,
                   values[i].y, values[i].z);
    }
}

static void report_attributes(tp_call *c, const tp_header *header)
{
    json_t *names = json_array();
    for (size_t i = 0; i < header->attribute_count; i++) {
        tp_append(c, names, tp_json_text(header->attributes[i].name));
        tp_say(c, "%s%s", i ? ", " : "  attributes  ", header->attributes[i].name);
    }
    if (header->attribute_count)
        tp_say(c, "\n");
    tp_set(c, "attributes", names);
}

static void report_counts(tp_call *c, const tp_reader *reader)
{
    const struct {
        const char *field, *words;
        uint64_t count;
    } counts[] = {{"withheld", "withheld", reader->withheld},
                  {"noise", "noise", reader->noise},
                  {"out_of_range", "off range", reader->out_of_range},
                  {"faces", "faces", reader->header.faces}};
    for (size_t i = 0; i < TP_COUNT(counts); i++) {
        tp_set(c, counts[i].field, tp_json_count(counts[i].count));
        if (counts[i].count)
            tp_say(c, "  %-11s %" PRIu64 "\n", counts[i].words, counts[i].count);
    }
}

static void report_scans(tp_call *c, const tp_header *header)
{
    json_t *names = json_array();
    for (size_t i = 0; i < header->scan_count; i++) {
        const char *name = header->scans[i].name;
        tp_append(c, names, name ? tp_json_text(name) : json_null());
        if (name && header->scan_count > 1)
            tp_say(c, "  #%-10zu %s\n", i, name);
    }
    tp_set(c, "scan_names", names);
}

static void report(tp_call *c, const tp_reader *reader, const tp_summary *summary)
{
    size_t scans = reader->format->has_scans ? reader->header.scan_count : 1;
    tp_set(c, "format", json_string(reader->format->name));
    tp_set(c, "points", tp_json_count(summary->count));
    tp_set(c, "dropped", tp_json_count(reader->dropped));
    tp_set(c, "scans", tp_json_count(scans));
    tp_say(c, "%s: %s, %" PRIu64 " point%s", reader->path, reader->format->name, summary->count,
           summary->count == 1 ? "" : "s");
    if (scans > 1)
        tp_say(c, " in %zu scans", scans);
    if (reader->dropped)
        tp_say(c, ", and %" PRIu64 " invalid (dropped)", reader->dropped);
    tp_say(c, "\n");
    report_counts(c, reader);
    report_scans(c, &reader->header);
    report_bounds(c, summary, &reader->header);
    report_units(c, &reader->header);
    report_attributes(c, &reader->header);
}

static tp_status run(tp_call *c)
{
    if (tp_names_network(c->operands[0]))
        return tp_run_network_info(c);
    if (c->operand_count > 1)
        return TP_FAIL_USAGE(c, "info takes FILE; only a config takes KEY=VALUE");
    TP_TRY(tp_refuse_unless(false, c, "blocks", "is for a config or a model"));
    tp_reader reader;
    tp_summary summary;
    TP_TRY(tp_reader_open(&reader, c->operands[0],
                          &(tp_read_options){.reading = c->readings[0], .count_flagged = true},
                          c->ctx));
    tp_status status = tp_summary_init(&summary, &reader.header, c->ctx);
    while (tp_reader_next(&status, &reader, c->ctx))
        tp_summary_add(&summary, &reader.header, &reader.chunk);
    if (status == TP_OK)
        report(c, &reader, &summary);
    tp_summary_free(&summary);
    tp_reader_close(&reader);
    return status;
}

const tp_command_row tp_info_command = {
    {.name = "info",
     .operands = "FILE [KEY=VALUE...]",
     .summary = "Say what a cloud holds, or list the blocks of a config or a model",
     .examples = "  trigpoint info scan.laz\n"
                 "  trigpoint info export.csv.gz --json\n"
                 "  trigpoint info run/model.safetensors\n"
                 "  trigpoint info gacm network.lift=256 --blocks > mine.yaml\n",
     .min_operands = 1,
     .max_operands = SIZE_MAX,
     .options = (const tp_option[]){{"blocks", .help = "print the network as a config of blocks"},
                                    TP_READING_OPTIONS,
                                    {0}}},
    .run = run};
