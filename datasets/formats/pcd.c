/* Reads PCD: ASCII, binary, and compressed, which stores each field of all points together. */
#include "datasets/formats/pcd/pcd.h"

#include <inttypes.h>
#include <string.h>

#include "datasets/formats/names.h"
#include "datasets/formats/packing.h"
#include "datasets/formats/pcd/lzf.h"

enum { MAX_HEADER_LINES = 1000, MAX_COMPRESSED_FIELDS = 1024 };

/* The header's lines, in the order of KEYWORDS. */
enum { FIELDS, SIZE, TYPE, COUNT, WIDTH, HEIGHT, POINTS, VIEWPOINT, VERSION, DATA, KEYWORD_COUNT };
#define KEYWORDS "fields size type count width height points viewpoint version data"

typedef enum { ASCII = 1, BINARY, COMPRESSED } encoding;

/* One name in FIELDS, which stands for COUNT fields of the layout. */
typedef struct {
    size_t first, count, size; /* `size` in bytes, of them all */
    tp_lzf *decoder;           /* NULL unless it is compressed and wanted */
} group;

typedef struct {
    tp_lines lines;
    tp_row row;
    tp_layout layout;
    tp_span values[KEYWORD_COUNT]; /* NULL text for a line that is absent */
    encoding encoding;
    group *groups;
    size_t group_count;
    tp_pcd_native native;
} pcd_state;

static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size}, line = tp_span_line(&text);
    while (line.size && line.text[0] == '#')
        line = tp_span_line(&text);
    tp_span next = tp_span_line(&text);
    return tp_span_among(tp_span_word(&line), "version fields columns") &&
           tp_span_among(tp_span_word(&next), KEYWORDS);
}

static tp_status gather_header(tp_reader *reader, tp_context *ctx)
{
    pcd_state *pcd = reader->state;
    tp_status status = TP_OK;
    for (size_t count = 0; tp_lines_next(&status, &pcd->lines, ctx); count++) {
        tp_span rest;
        if (count == MAX_HEADER_LINES)
            return TP_FAIL_LINE(&pcd->lines, ctx, "no DATA line within the limit of %d lines",
                                MAX_HEADER_LINES);
        if (tp_is_comment(&rest, pcd->lines.line)) {
            tp_read_units_comment(&reader->header.system, rest, reader->path, ctx);
            continue;
        }
        tp_span word = tp_span_word(&rest);
        size_t key = tp_span_is(word, "columns") ? FIELDS : tp_span_among(word, KEYWORDS) - 1;
        if (key >= KEYWORD_COUNT || pcd->values[key].text)
            return TP_FAIL_LINE(&pcd->lines, ctx, "'%.*s' does not belong here in a PCD header",
                                TP_SHOW(word));
        rest = tp_span_trim(rest);
        char *copy = tp_arena_printf(&reader->arena, "%.*s", (int)rest.size, rest.text);
        if (!copy)
            return TP_FAIL_MEMORY(ctx);
        pcd->values[key] = (tp_span){copy, strlen(copy)};
        if (key == DATA)
            return TP_OK;
    }
    TP_TRY(status);
    return TP_FAIL_LINE(&pcd->lines, ctx, "cut off in the header: there is no DATA line");
}

/* The next word of a line that early versions leave out. */
static tp_span next_value(pcd_state *pcd, int key, const char *fallback)
{
    return pcd->values[key].text ? tp_span_word(&pcd->values[key])
                                 : (tp_span){fallback, strlen(fallback)};
}

static tp_status next_type(tp_scalar *type, uint64_t *count, tp_reader *reader, tp_span name,
                           tp_context *ctx)
{
    pcd_state *pcd = reader->state;
    tp_span letter = next_value(pcd, TYPE, "F"), size = next_value(pcd, SIZE, "4");
    tp_span repeats = next_value(pcd, COUNT, "1");
    uint64_t bytes;
    if (tp_span_count(&bytes, size) && tp_span_count(count, repeats) && letter.size == 1)
        for (*type = TP_INT8; *type <= TP_FLOAT64; ++*type)
            if (tp_scalar_size(*type) == bytes &&
                TP_PCD_TYPE_LETTERS[*type] == (letter.text[0] & ~0x20))
                return TP_OK;
    return TP_FAIL_INPUT(ctx,
                         "%s: the header gives the field '%.*s' TYPE '%.*s', SIZE '%.*s' and "
                         "COUNT '%.*s', which is not valid",
                         reader->path, TP_SHOW(name), TP_SHOW(letter), TP_SHOW(size),
                         TP_SHOW(repeats));
}

static tp_status add_colour(tp_reader *reader, tp_scalar type, bool alpha, tp_context *ctx)
{
    static const char *const channels[] = {"red", "green", "blue", "alpha"};
    tp_field field = {alpha ? TP_FIELD_RGBA : TP_FIELD_RGB, type,
                      .attribute = reader->header.attribute_count};
    /* Channels that came before have the colour at its full depth. */
    if (tp_find_attribute(&reader->header, "red") >= 0 &&
        tp_find_attribute(&reader->header, "green") >= 0 &&
        tp_find_attribute(&reader->header, "blue") >= 0)
        field.role = TP_FIELD_UNUSED;
    for (size_t k = 0; field.role != TP_FIELD_UNUSED && k < 3U + alpha; k++)
        TP_TRY(tp_reader_add_attribute(reader, channels[k], TP_UINT8, ctx));
    return tp_layout_add(&((pcd_state *)reader->state)->layout, field, reader->path, ctx);
}

static tp_status add_fields(tp_reader *reader, tp_span name, tp_scalar type, uint64_t count,
                            tp_context *ctx)
{
    tp_layout *layout = &((pcd_state *)reader->state)->layout;
    if (count == 1 && tp_scalar_size(type) == 4 && tp_span_among(name, "rgb rgba"))
        return add_colour(reader, type, name.size == 4, ctx);
    for (uint64_t i = 0; i < count; i++) {
        char numbered[TP_NAME_SIZE];
        snprintf(numbered, sizeof numbered, "%.*s_%" PRIu64, TP_SHOW(name), i);
        if (tp_span_is(name, "_"))
            TP_TRY(tp_layout_add(layout, (tp_field){.role = TP_FIELD_UNUSED, .type = type},
                                 reader->path, ctx));
        else
            TP_TRY(tp_layout_add_named(layout, reader,
                                       count == 1 ? name : (tp_span){numbered, strlen(numbered)},
                                       type, ctx));
    }
    return TP_OK;
}

static tp_status parse_fields(tp_reader *reader, tp_context *ctx)
{
    pcd_state *pcd = reader->state;
    if (!pcd->values[FIELDS].size)
        return TP_FAIL_INPUT(ctx, "%s: the header has no FIELDS", reader->path);
    pcd->groups =
        TP_NEW(&reader->arena, group, TP_MIN(pcd->values[FIELDS].size, (size_t)TP_MAX_ATTRIBUTES));
    if (!pcd->groups)
        return TP_FAIL_MEMORY(ctx);
    for (tp_span name; (name = tp_span_word(&pcd->values[FIELDS])).size;) {
        tp_scalar type;
        uint64_t count;
        size_t first = pcd->layout.count;
        TP_TRY(next_type(&type, &count, reader, name, ctx));
        TP_TRY(add_fields(reader, name, type, count, ctx));
        if (count)
            pcd->groups[pcd->group_count++] =
                (group){first, (size_t)count, (size_t)count * tp_scalar_size(type), NULL};
    }
    if (pcd->values[SIZE].size || pcd->values[TYPE].size || pcd->values[COUNT].size)
        return TP_FAIL_INPUT(ctx, "%s: SIZE, TYPE or COUNT in the header is longer than FIELDS",
                             reader->path);
    return TP_OK;
}

static tp_status parse_counts(tp_reader *reader, tp_context *ctx)
{
    static const char *const names[] = {"WIDTH", "HEIGHT", "POINTS"};
    pcd_state *pcd = reader->state;
    uint64_t counts[] = {0, 1, 0}, grid;
    for (size_t i = 0; i < 3; i++)
        if (pcd->values[WIDTH + i].text && !tp_span_count(&counts[i], pcd->values[WIDTH + i]))
            return TP_FAIL_INPUT(ctx, "%s: %s '%.*s' in the header is not a count", reader->path,
                                 names[i], TP_SHOW(pcd->values[WIDTH + i]));
    bool has_grid = pcd->values[WIDTH].text, has_points = pcd->values[POINTS].text;
    if (!has_grid && !has_points)
        return TP_FAIL_INPUT(ctx, "%s: the header has neither POINTS nor WIDTH", reader->path);
    if (__builtin_mul_overflow(counts[0], counts[1], &grid) || grid > INT64_MAX ||
        (has_grid && has_points && grid > counts[2]))
        return TP_FAIL_INPUT(ctx, "%s: the header claims more in WIDTH and HEIGHT than in POINTS",
                             reader->path);
    reader->header.records = has_points ? counts[2] : grid;
    pcd->native = (tp_pcd_native){counts[0], counts[1], pcd->values[VIEWPOINT].text};
    reader->header.native_family = "PCD";
    reader->header.native = &pcd->native;
    return TP_OK;
}

static bool is_wanted(const tp_reader *reader, const group *g)
{
    tp_field_role role = ((const pcd_state *)reader->state)->layout.fields[g->first].role;
    return role <= TP_FIELD_Z || (reader->options.attributes && role != TP_FIELD_UNUSED);
}

/* Gives each wanted field a decoder that stands at its first value. */
static tp_status place_decoders(tp_reader *reader, uint64_t size, tp_context *ctx)
{
    pcd_state *pcd = reader->state;
    const tp_lzf *before = NULL;
    uint64_t gap = 0;
    for (group *g = pcd->groups; g < pcd->groups + pcd->group_count; g++) {
        if (is_wanted(reader, g)) {
            g->decoder = TP_NEW(&reader->arena, tp_lzf, 1);
            if (!g->decoder)
                return TP_FAIL_MEMORY(ctx);
            if (before)
                *g->decoder = *before;
            else
                tp_lzf_start(g->decoder, &reader->source, tp_source_position(&reader->source),
                             size);
            TP_TRY(tp_lzf_skip(g->decoder, gap, ctx));
            before = g->decoder;
            gap = 0;
        }
        gap += g->size * reader->header.records;
    }
    return TP_OK;
}

static tp_status open_compressed(tp_reader *reader, tp_context *ctx)
{
    pcd_state *pcd = reader->state;
    uint8_t stored[8];
    uint32_t sizes[2]; /* compressed, and not */
    if (pcd->group_count > MAX_COMPRESSED_FIELDS)
        return TP_FAIL_INPUT(ctx, "%s: more compressed fields than the limit of %d", reader->path,
                             MAX_COMPRESSED_FIELDS);
    TP_TRY(tp_source_make_plain(&reader->source, ctx));
    TP_TRY(tp_source_read(stored, &reader->source, sizeof stored, "the compressed points", ctx));
    tp_copy_values((uint8_t *)sizes, 4, stored, 4, 4, 2, TP_BIG_ENDIAN);
    if (sizes[0] > tp_source_most_left(&reader->source))
        return TP_FAIL_INPUT(ctx, "%s: cut off at byte %" PRIu64 ", in the compressed points",
                             reader->path, reader->source.size);
    uint64_t records = reader->header.records;
    if (records > UINT32_MAX || records * pcd->layout.stride != sizes[1] ||
        sizes[1] > (uint64_t)sizes[0] * TP_LZF_LONGEST_RUN / 3)
        return TP_FAIL_INPUT(ctx,
                             "%s: the header claims %" PRIu64 " points of %zu bytes, but the file "
                             "holds %" PRIu32 " bytes compressed to %" PRIu32,
                             reader->path, records, pcd->layout.stride, sizes[1], sizes[0]);
    return place_decoders(reader, sizes[0], ctx);
}

static tp_status open_pcd(tp_reader *reader, tp_context *ctx)
{
    pcd_state *pcd = reader->state = TP_NEW_ZEROED(&reader->arena, pcd_state, 1);
    if (!pcd)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_lines_open(&pcd->lines, &reader->source, ctx));
    TP_TRY(gather_header(reader, ctx));
    pcd->encoding = (encoding)tp_span_among(pcd->values[DATA], "ascii binary binary_compressed");
    if (!pcd->encoding)
        return TP_FAIL_LINE(&pcd->lines, ctx, "unknown DATA '%.*s'", TP_SHOW(pcd->values[DATA]));
    TP_TRY(parse_fields(reader, ctx));
    TP_TRY(parse_counts(reader, ctx));
    tp_name_colours(&reader->header);
    if (!reader->header.records)
        return TP_OK;
    TP_TRY(tp_layout_check_axes(&pcd->layout, reader->path, ctx));
    if (pcd->encoding == COMPRESSED)
        return open_compressed(reader, ctx);
    return tp_layout_check(&pcd->layout, reader, pcd->encoding == ASCII, ctx);
}

static tp_status read_group(tp_chunk *chunk, const tp_layout *layout, const group *g,
                            tp_context *ctx)
{
    const tp_field *fields = layout->fields + g->first;
    for (size_t first = 0, count; first < chunk->count; first += count) {
        const uint8_t *bytes;
        count = TP_MIN(chunk->count - first, TP_LZF_PIECE / g->size);
        TP_TRY(tp_lzf_take(&bytes, g->decoder, count * g->size, ctx));
        for (size_t k = 0; k < g->count; k++)
            tp_unpack_field(chunk, first, count, &fields[k],
                            bytes + (fields[k].offset - fields[0].offset), g->size, false);
    }
    return TP_OK;
}

static tp_status read_pcd(tp_reader *reader, tp_context *ctx)
{
    pcd_state *pcd = reader->state;
    if (pcd->encoding == COMPRESSED) {
        reader->chunk.count = tp_records_wanted(reader);
        for (const group *g = pcd->groups; g < pcd->groups + pcd->group_count; g++)
            if (g->decoder)
                TP_TRY(read_group(&reader->chunk, &pcd->layout, g, ctx));
        return TP_OK;
    }
    if (!tp_records_wanted(reader))
        return tp_check_nothing_follows(reader, pcd->encoding == ASCII ? &pcd->lines : NULL, ctx);
    return pcd->encoding == ASCII
               ? tp_read_text_records(reader, &pcd->layout, &pcd->lines, &pcd->row, ctx)
               : tp_read_binary_records(reader, &pcd->layout, ctx);
}

static void close_pcd(tp_reader *reader)
{
    pcd_state *pcd = reader->state;
    tp_layout_free(&pcd->layout);
    tp_row_free(&pcd->row);
    tp_lines_close(&pcd->lines);
}

const tp_format tp_format_pcd = {
    .name = "PCD",
    .suffixes = {".pcd"},
    .recognise = recognise,
    .open = open_pcd,
    .read = read_pcd,
    .close = close_pcd,
    .begin = tp_pcd_begin,
    .write = tp_packer_write,
    .release = tp_packer_release,
};
