/* E57, the ASTM standard for terrestrial scans: any number of them, each with its pose. */
#include "datasets/formats/e57/packets.h"
#include "datasets/formats/e57/write.h"
#include "datasets/formats/format.h"
#include "datasets/formats/las/bytes.h"

enum { MOST_AT_ONCE = 4096 };
/* No scan takes three years. Some writers store the time itself, and not that since the start. */
static const double LEAST_CLOCK_TIME = 1e8;

typedef struct {
    tp_e57_pages pages;
    tp_e57_scan *scans;
    tp_e57_section *sections;
    size_t scan, end_scan; /* the one being read; behind the last to read */
    uint64_t done;         /* records of it */
    tp_e57_stream *streams;
    uint64_t stored[MOST_AT_ONCE];
    double values[3][MOST_AT_ONCE];
} e57_reader;

static bool recognise(tp_bytes head)
{
    return head.size >= 8 && memcmp(head.data, TP_E57_SIGNATURE, 8) == 0;
}

static tp_status open_e57(tp_reader *reader, tp_context *ctx)
{
    e57_reader *e57 = reader->state = TP_NEW_ZEROED(&reader->arena, e57_reader, 1);
    if (!e57)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_e57_pages_open(&e57->pages, &reader->arena, &reader->source, ctx));
    TP_TRY(tp_e57_describe(&e57->scans, reader, &e57->pages, ctx));
    tp_header *header = &reader->header;
    e57->end_scan = header->scan_count;
    if (reader->options.one_scan) {
        e57->scan = TP_MIN(reader->options.scan, header->scan_count);
        e57->end_scan = TP_MIN(e57->scan + 1, header->scan_count);
    }
    e57->sections = TP_NEW(&reader->arena, tp_e57_section, header->scan_count);
    if (!e57->sections)
        return TP_FAIL_MEMORY(ctx);
    size_t most_fields = 0;
    header->records = 0;
    for (size_t i = e57->scan; i < e57->end_scan; i++) {
        if (e57->scans[i].records)
            TP_TRY(tp_e57_find_section(&e57->sections[i], &e57->pages, &e57->scans[i], i, ctx));
        header->records += e57->scans[i].records;
        most_fields = TP_MAX(most_fields, e57->scans[i].field_count);
    }
    reader->capacity = header->attribute_count < 256 ? MOST_AT_ONCE : MOST_AT_ONCE / 8;
    e57->streams = TP_NEW(&reader->arena, tp_e57_stream, most_fields);
    return e57->streams ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static tp_status read_values(double *values, e57_reader *e57, int index, size_t count,
                             tp_context *ctx)
{
    const tp_e57_field field = e57->scans[e57->scan].fields[index];
    uint64_t *stored = e57->stored;
    TP_TRY(tp_e57_unpack(stored, count, &e57->streams[index], &e57->pages, ctx));
    for (size_t i = 0; i < count; i++) {
        if (field.kind == TP_E57_INTEGER) {
            stored[i] += (uint64_t)field.least;
            values[i] = (double)(int64_t)stored[i];
        } else {
            values[i] = field.bits == 32 ? tp_get_f32(&stored[i]) : tp_get_f64(&stored[i]);
        }
        values[i] = values[i] * field.scale + field.offset;
    }
    return TP_OK;
}

static tp_status read_points(tp_vec3d *points, e57_reader *e57, size_t count, tp_context *ctx)
{
    const tp_e57_scan *scan = &e57->scans[e57->scan];
    for (size_t axis = 0; axis < 3; axis++)
        TP_TRY(read_values(e57->values[axis], e57, scan->coordinates[axis], count, ctx));
    for (size_t i = 0; i < count; i++)
        points[i] = (tp_vec3d){e57->values[0][i], e57->values[1][i], e57->values[2][i]};
    for (size_t i = 0; scan->spherical && i < count; i++) {
        double range = points[i].x, azimuth = points[i].y, elevation = points[i].z;
        double level = range * cos(elevation);
        points[i] = (tp_vec3d){level * cos(azimuth), level * sin(azimuth), range * sin(elevation)};
    }
    if (scan->invalid < 0)
        return TP_OK;
    TP_TRY(read_values(e57->values[0], e57, scan->invalid, count, ctx));
    for (size_t i = 0; i < count; i++)
        points[i].x = e57->values[0][i] != 0 ? NAN : points[i].x;
    return TP_OK;
}

/* An attribute that the scan lacks is zero. */
static tp_status read_attributes(tp_reader *reader, e57_reader *e57, size_t count, tp_context *ctx)
{
    const tp_e57_scan *scan = &e57->scans[e57->scan];
    const tp_attribute *attributes = reader->header.attributes;
    void **columns = reader->chunk.columns;
    for (size_t k = 0; k < reader->header.attribute_count; k++)
        memset(columns[k], 0, count * tp_scalar_size(attributes[k].type));
    for (size_t index = 0; index < scan->field_count; index++) {
        int k = scan->fields[index].attribute;
        if (k < 0)
            continue;
        TP_TRY(read_values(e57->values[0], e57, (int)index, count, ctx));
        for (size_t i = 0; tp_e57_is_time(&scan->fields[index]) && i < count; i++)
            e57->values[0][i] += e57->values[0][i] < LEAST_CLOCK_TIME ? scan->start_time : 0;
        if (attributes[k].type == TP_INT64) /* which a double would round */
            memcpy(columns[k], e57->stored, count * sizeof(int64_t));
        else
            for (size_t i = 0; i < count; i++)
                tp_scalar_set(columns[k], attributes[k].type, i, e57->values[0][i]);
    }
    return TP_OK;
}

static tp_status read_e57(tp_reader *reader, tp_context *ctx)
{
    e57_reader *e57 = reader->state;
    for (; e57->scan < e57->end_scan && e57->done == e57->scans[e57->scan].records; e57->scan++)
        e57->done = 0;
    /* Reading a whole file vouches for all of it, images and unwanted fields included. */
    bool whole = !reader->options.one_scan;
    if (e57->scan == e57->end_scan)
        return whole ? tp_e57_check_up_to(&e57->pages, e57->pages.size, ctx) : TP_OK;

    const tp_e57_scan *scan = &e57->scans[e57->scan];
    for (size_t i = 0; e57->done == 0 && i < scan->field_count; i++)
        e57->streams[i] = (tp_e57_stream){.scan = scan,
                                          .scan_index = e57->scan,
                                          .field = i,
                                          .packets_left = e57->sections[e57->scan]};
    if (whole)
        TP_TRY(tp_e57_check_up_to(&e57->pages,
                                  e57->streams[scan->coordinates[0]].packets_left.start, ctx));
    tp_chunk *chunk = &reader->chunk;
    size_t count = (size_t)TP_MIN(reader->capacity, scan->records - e57->done);
    TP_TRY(read_points(chunk->points, e57, count, ctx));
    if (chunk->columns)
        TP_TRY(read_attributes(reader, e57, count, ctx));
    chunk->count = count;
    chunk->scan = e57->scan;
    e57->done += count;
    return TP_OK;
}

const tp_format tp_format_e57 = {.name = "E57",
                                 .suffixes = {".e57"},
                                 .random_access = true,
                                 .has_scans = true,
                                 .recognise = recognise,
                                 .open = open_e57,
                                 .read = read_e57,
                                 .begin = tp_e57_begin,
                                 .write = tp_e57_write,
                                 .finish = tp_e57_finish,
                                 .release = tp_e57_release};
