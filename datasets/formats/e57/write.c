/* A header, a section of packets for each scan, and the XML that describes them. */
#include "datasets/formats/e57/write.h"

#include <inttypes.h>

#include "core/number.h"
#include "core/random.h"
#include "datasets/formats/e57/page_writer.h"
#include "datasets/formats/e57/pages.h"
#include "datasets/formats/e57/prototype.h"
#include "datasets/formats/las/bytes.h"
#include "datasets/formats/levels.h"

enum { SECTION_HEAD = 32, PACKET_HEAD = 6, LARGEST_PACKET = 1 << 16 };
static const double RIGID_TOLERANCE = 2e-3, ROUNDING_M = 1e-8;

typedef struct {
    tp_e57_page_writer pages;
    tp_e57_prototype prototype;
    tp_vec3d metres;
    tp_buffer scans_xml;
    uint64_t hash;       /* of the points so far, for identifiers that depend on nothing else */
    size_t most_records; /* in a packet */
    tp_vec3d *points, *normals;
    uint8_t packet[LARGEST_PACKET];

    /* The scan being written. */
    size_t scan;
    uint64_t records, section_at;
    tp_vec3d turn, low, high;
    tp_pose T_file_scan;
} e57_writer;

static void put_number(tp_buffer *xml, const char *name, double value)
{
    char text[TP_NUMBER_SIZE + 1] = "";
    tp_print_exact(text, value, false);
    tp_buffer_printf(xml, "<%s type=\"Float\">%s</%s>\n", name, text, name);
}

static void put_text(tp_buffer *xml, const char *name, const char *text)
{
    tp_buffer clean = {0};
    tp_buffer_append_utf8(&clean, text);
    tp_buffer_printf(xml, "<%s type=\"String\">", name);
    for (const char *c = clean.data; c && c < clean.data + clean.size; c++) {
        const char *entity = *c == '<'                 ? "&lt;"
                             : *c == '>'               ? "&gt;"
                             : *c == '&'               ? "&amp;"
                             : (unsigned char)*c < ' ' ? " "
                                                       : NULL;
        tp_buffer_append(xml, entity ? entity : c, entity ? strlen(entity) : 1);
    }
    tp_buffer_printf(xml, "</%s>\n", name);
    xml->failed |= clean.failed;
    tp_buffer_free(&clean);
}

static void put_identifier(tp_buffer *xml, uint64_t *hash)
{
    const uint64_t a = *hash = tp_mix(*hash + 1), b = tp_mix(a + 1);
    char text[40];
    snprintf(text, sizeof text, "{%08x-%04x-4%03x-8%03x-%012" PRIx64 "}", (unsigned)(a >> 32),
             (unsigned)(a >> 16 & 0xffff), (unsigned)(a & 0xfff), (unsigned)(b >> 52),
             b & 0xffffffffffffU);
    put_text(xml, "guid", text);
}

static void put_span(tp_buffer *xml, const char *stem, double low, double high)
{
    char name[32];
    snprintf(name, sizeof name, "%sMinimum", stem);
    put_number(xml, name, low);
    snprintf(name, sizeof name, "%sMaximum", stem);
    put_number(xml, name, high);
}

static void put_vector(tp_buffer *xml, tp_vec3d v)
{
    put_number(xml, "x", v.x), put_number(xml, "y", v.y), put_number(xml, "z", v.z);
}

static void put_pose(tp_buffer *xml, const e57_writer *e57)
{
    const double angle = tp_lengthd(e57->turn);
    tp_buffer_printf(xml, "<pose type=\"Structure\">\n<rotation type=\"Structure\">\n");
    put_number(xml, "w", cos(angle / 2));
    put_vector(xml, tp_scaled(e57->turn, angle > 0 ? sin(angle / 2) / angle : 0));
    tp_buffer_printf(xml, "</rotation>\n<translation type=\"Structure\">\n");
    put_vector(xml, e57->T_file_scan.t);
    tp_buffer_printf(xml, "</translation>\n</pose>\n");
}

static void put_limits(tp_buffer *xml, const e57_writer *e57, const tp_contents *contents,
                       tp_limits own)
{
    static const char *const channels[] = {"colorRed", "colorGreen", "colorBlue"};
    tp_buffer_printf(xml, "<cartesianBounds type=\"Structure\">\n");
    for (size_t axis = 0; axis < 3; axis++)
        put_span(xml, (char[]){"xyz"[axis], '\0'}, tp_axisd(e57->low, axis),
                 tp_axisd(e57->high, axis));
    tp_buffer_printf(xml, "</cartesianBounds>\n");
    if (e57->prototype.has_intensity) {
        const int k = tp_find_attribute(contents->header, "intensity");
        own = own.high > own.low ? own
                                 : tp_intensity_span(contents->summary->ranges[k], (tp_limits){0});
    }
    if (e57->prototype.has_intensity && isfinite(own.high - own.low)) {
        tp_buffer_printf(xml, "<intensityLimits type=\"Structure\">\n");
        put_span(xml, "intensity", own.low, own.high);
        tp_buffer_printf(xml, "</intensityLimits>\n");
    }
    if (e57->prototype.full_colour > 0) {
        tp_buffer_printf(xml, "<colorLimits type=\"Structure\">\n");
        for (size_t k = 0; k < TP_COUNT(channels); k++)
            tp_buffer_printf(xml,
                             "<%sMinimum type=\"Integer\">0</%sMinimum>\n<%sMaximum "
                             "type=\"Integer\">%d</%sMaximum>\n",
                             channels[k], channels[k], channels[k], (int)e57->prototype.full_colour,
                             channels[k]);
        tp_buffer_printf(xml, "</colorLimits>\n");
    }
}

static tp_file_scan scan_of(const tp_writer *writer, size_t scan)
{
    const tp_header *header = writer->contents.header;
    return scan < header->scan_count ? header->scans[scan]
                                     : (tp_file_scan){.T_file_scan = tp_pose_identity()};
}

static tp_status end_scan(tp_writer *writer, e57_writer *e57, tp_context *ctx)
{
    if (!e57->records)
        return TP_OK;
    const tp_file_scan scan = scan_of(writer, e57->scan);
    tp_buffer *xml = &e57->scans_xml;
    tp_buffer_printf(xml, "<vectorChild type=\"Structure\">\n");
    put_identifier(xml, &e57->hash);
    if (scan.name)
        put_text(xml, "name", scan.name);
    put_pose(xml, e57);
    put_limits(xml, e57, &writer->contents, scan.intensity);
    tp_buffer_printf(xml,
                     "<points type=\"CompressedVector\" fileOffset=\"%" PRIu64
                     "\" recordCount=\"%" PRIu64 "\">\n",
                     tp_e57_written_offset(e57->section_at), e57->records);
    tp_e57_describe_prototype(xml, &e57->prototype);
    tp_buffer_printf(
        xml,
        "<codecs type=\"Vector\" allowHeterogeneousChildren=\"1\"/>\n</points>\n</vectorChild>\n");
    uint8_t head[SECTION_HEAD] = {1};
    tp_put_u64(head + 8, e57->pages.position - e57->section_at);
    tp_put_u64(head + 16, tp_e57_written_offset(e57->section_at + SECTION_HEAD));
    e57->records = 0;
    return tp_e57_patch(&e57->pages, e57->section_at, head, sizeof head, ctx);
}

/* The pose that is stored is exactly the one that is undone, so any will keep the points. */
static tp_status begin_scan(const tp_writer *writer, e57_writer *e57, size_t scan, tp_context *ctx)
{
    const tp_pose T = scan_of(writer, scan).T_file_scan;
    const tp_vec3d t = {T.t.x * e57->metres.x, T.t.y * e57->metres.y, T.t.z * e57->metres.z};
    const bool rigid = tp_pose_is_rigid(&T, RIGID_TOLERANCE) && tp_lengthd(t) < 1e9;
    e57->scan = scan;
    e57->turn = rigid ? tp_pose_rotation_vector(&T) : (tp_vec3d){0};
    e57->T_file_scan = tp_pose_from_vector(e57->turn, rigid ? t : (tp_vec3d){0});
    e57->section_at = e57->pages.position;
    return tp_e57_put(&e57->pages, NULL, SECTION_HEAD, ctx);
}

static bool floats_suffice(const tp_writer *writer, const e57_writer *e57)
{
    bool suffice =
        writer->contents.summary->float_error == 0 && e57->metres.x == 1 && e57->metres.z == 1;
    for (size_t i = 0; suffice && i < writer->contents.header->scan_count; i++) {
        const tp_pose T = scan_of(writer, i).T_file_scan;
        suffice = tp_lengthd(T.t) == 0 && tp_pose_angle(T) == 0;
    }
    return suffice;
}

tp_status tp_e57_begin(tp_writer *writer, tp_context *ctx)
{
    e57_writer *e57 = writer->state = TP_NEW_ZEROED(&writer->arena, e57_writer, 1);
    if (!e57)
        return TP_FAIL_MEMORY(ctx);
    e57->pages.writer = writer;
    TP_TRY(tp_system_metres(&e57->metres, &writer->contents.header->system, writer->path, ctx));
    if (tp_may_be_degrees(writer->contents.summary, writer->contents.header))
        tp_warn(ctx, "%s: x and y may be degrees, but E57 is always in metres", writer->path);
    tp_e57_prototype *p = &e57->prototype;
    TP_TRY(tp_e57_plan_prototype(p, writer, floats_suffice(writer, e57) ? TP_FLOAT32 : TP_FLOAT64,
                                 ctx));
    e57->most_records = (LARGEST_PACKET - PACKET_HEAD - 2 * p->count - 3) / p->record_size;
    e57->points = TP_NEW(&writer->arena, tp_vec3d, e57->most_records);
    e57->normals = TP_NEW(&writer->arena, tp_vec3d, e57->most_records);
    return writer->arena.failed ? TP_FAIL_MEMORY(ctx)
                                : tp_e57_put(&e57->pages, NULL, TP_E57_HEADER_SIZE, ctx);
}

static void move_to_scan(e57_writer *e57, const tp_header *header, const tp_chunk *chunk,
                         size_t first, size_t count)
{
    const tp_pose T = tp_pose_inverse(e57->T_file_scan);
    const tp_normal_columns normals = tp_find_normals(chunk, header);
    const bool posed = tp_lengthd(T.t) > 0;
    for (size_t i = 0; i < count; i++) {
        tp_vec3d p = chunk->points[first + i];
        p = (tp_vec3d){p.x * e57->metres.x, p.y * e57->metres.y, p.z * e57->metres.z};
        p = tp_pose_rotate(&T, tp_subd(p, e57->T_file_scan.t));
        e57->points[i] = p = posed && tp_dotd(p, p) < ROUNDING_M * ROUNDING_M ? (tp_vec3d){0} : p;
        const tp_vec3d low = e57->records + i ? e57->low : p,
                       high = e57->records + i ? e57->high : p;
        e57->low = (tp_vec3d){TP_MIN(low.x, p.x), TP_MIN(low.y, p.y), TP_MIN(low.z, p.z)};
        e57->high = (tp_vec3d){TP_MAX(high.x, p.x), TP_MAX(high.y, p.y), TP_MAX(high.z, p.z)};
        e57->hash = tp_mix(e57->hash + tp_get_u64(&p.x));
        if (e57->prototype.has_normals)
            e57->normals[i] = tp_pose_rotate(&T, tp_get_normal(&normals, first + i));
    }
}

static void pack_column(uint8_t *values, const e57_writer *e57, size_t number,
                        const tp_header *header, const tp_chunk *chunk, size_t first, size_t count)
{
    const tp_e57_column *column = &e57->prototype.columns[number];
    if (number < (e57->prototype.has_normals ? 6U : 3U)) {
        for (size_t i = 0; i < count; i++)
            tp_scalar_set(values, column->type, i,
                          tp_axisd((number < 3 ? e57->points : e57->normals)[i], number % 3));
        return;
    }
    const tp_scalar type = header->attributes[column->attribute].type;
    const size_t size = tp_scalar_size(type);
    const uint8_t *own = (const uint8_t *)chunk->columns[column->attribute] + first * size;
    if (column->offset == 0 &&
        (type == column->type || (type == TP_UINT64 && column->type == TP_INT64)))
        memcpy(values, own, count * size);
    else
        for (size_t i = 0; i < count; i++)
            tp_scalar_set(values, column->type, i, tp_scalar_get(own, type, i) + column->offset);
    tp_e57_encode(values, column->type, count);
}

tp_status tp_e57_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx)
{
    e57_writer *e57 = writer->state;
    const tp_e57_prototype *p = &e57->prototype;
    if (chunk->scan != e57->scan)
        TP_TRY(end_scan(writer, e57, ctx));
    if (!e57->records)
        TP_TRY(begin_scan(writer, e57, chunk->scan, ctx));
    for (size_t first = 0, count; first < chunk->count; first += count) {
        count = TP_MIN(chunk->count - first, e57->most_records);
        move_to_scan(e57, writer->contents.header, chunk, first, count);
        size_t size = PACKET_HEAD + 2 * p->count;
        for (size_t k = 0; k < p->count; k++) {
            const size_t share = count * tp_scalar_size(p->columns[k].type);
            tp_put_u16(e57->packet + PACKET_HEAD + 2 * k, (uint16_t)share);
            pack_column(e57->packet + size, e57, k, writer->contents.header, chunk, first, count);
            size += share;
        }
        while (size % 4)
            e57->packet[size++] = 0;
        tp_put_u16(e57->packet, 1); /* a packet of data, without flags */
        tp_put_u16(e57->packet + 2, (uint16_t)(size - 1));
        tp_put_u16(e57->packet + 4, (uint16_t)p->count);
        TP_TRY(tp_e57_put(&e57->pages, e57->packet, size, ctx));
        e57->records += count;
    }
    return TP_OK;
}

static void put_root(tp_buffer *xml, tp_writer *writer, e57_writer *e57)
{
    tp_coordinate_system system = writer->contents.header->system;
    system.unit = system.vertical_unit = TP_UNIT_METRE;
    const bool placed = tp_system_is_on_earth(&system);
    const char *wkt = placed ? tp_system_wkt(&system, &writer->arena) : NULL;
    tp_buffer_printf(xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<e57Root type=\"Structure\" "
                          "xmlns=\"http://www.astm.org/COMMIT/E57/2010-e57-v1.0\" "
                          "xmlns:nor=\"http://www.libe57.org/E57_NOR_surface_normals.txt\" "
                          "xmlns:tp=\"urn:trigpoint:attributes\">\n");
    put_text(xml, "formatName", "ASTM E57 3D Imaging Data File");
    put_identifier(xml, &e57->hash);
    tp_buffer_printf(xml, "<versionMajor type=\"Integer\">1</versionMajor>\n<versionMinor "
                          "type=\"Integer\">0</versionMinor>\n");
    put_text(xml, "e57LibraryVersion", "trigpoint " TP_VERSION);
    if (wkt || (system.crs && !strstr(system.crs, "LOCAL_CS[")))
        put_text(xml, "coordinateMetadata", wkt ? wkt : system.crs);
    tp_buffer_printf(xml, "<data3D type=\"Vector\" allowHeterogeneousChildren=\"1\">\n");
    if (e57->scans_xml.size)
        tp_buffer_append(xml, e57->scans_xml.data, e57->scans_xml.size);
    tp_buffer_printf(
        xml,
        "</data3D>\n<images2D type=\"Vector\" allowHeterogeneousChildren=\"1\"/>\n</e57Root>\n");
    xml->failed |= e57->scans_xml.failed || writer->arena.failed;
}

tp_status tp_e57_finish(tp_writer *writer, tp_context *ctx)
{
    e57_writer *e57 = writer->state;
    tp_e57_page_writer *pages = &e57->pages;
    TP_TRY(end_scan(writer, e57, ctx));
    uint8_t header[TP_E57_HEADER_SIZE] = TP_E57_SIGNATURE "\1";
    tp_buffer xml = {0};
    put_root(&xml, writer, e57);
    tp_put_u64(header + 24, tp_e57_written_offset(pages->position));
    tp_put_u64(header + 32, xml.size);
    const tp_status status =
        xml.failed ? TP_FAIL_MEMORY(ctx) : tp_e57_put(pages, xml.data, xml.size, ctx);
    tp_buffer_free(&xml);
    TP_TRY(status);
    const size_t within = pages->position % TP_E57_PAGE_CONTENTS;
    TP_TRY(tp_e57_put(pages, NULL, within ? TP_E57_PAGE_CONTENTS - within : 0, ctx));
    tp_put_u64(header + 16, tp_e57_written_offset(pages->position));
    tp_put_u64(header + 40, TP_E57_PAGE_SIZE);
    return tp_e57_patch(pages, 0, header, sizeof header, ctx);
}

void tp_e57_release(tp_writer *writer)
{
    tp_buffer_free(&((e57_writer *)writer->state)->scans_xml);
}
