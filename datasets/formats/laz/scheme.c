#include "datasets/formats/laz/scheme.h"

#include "datasets/formats/las/bytes.h"

enum { METHOD_AT = 0, CODER_AT = 2, RELEASE_AT = 4, CHUNK_AT = 12, UNUSED_AT = 16 };
enum { ITEM_COUNT_AT = 32, ITEMS_AT = 34, ITEM_SIZE = 6 };
enum { ONE_CHUNK = 1, CHUNKS = 2, LAYERED_CHUNKS = 3 };
enum { USUAL_CHUNK_POINTS = 50000, MOST_CHUNK_BYTES = 8 << 20 };

/* The record lists the parts of a point as items. Colour and infrared together make one. */
typedef struct {
    tp_las_part part;
    uint16_t type, size;
} item;

static size_t list_items(item *items, const tp_las_layout *layout)
{
    static const uint16_t types[2][TP_LAS_PARTS] = {{6, 7, 8, 0, 9, 0}, {10, 0, 11, 12, 13, 14}};
    size_t count = 0;
    for (tp_las_part part = 0; part < TP_LAS_PARTS; part++) {
        size_t size = layout->part_size[part];
        if (!size || (part == TP_LAS_RGB && layout->part_size[TP_LAS_INFRARED]))
            continue;
        size += part == TP_LAS_INFRARED ? layout->part_size[TP_LAS_RGB] : 0;
        items[count++] = (item){part, types[layout->extended][part], (uint16_t)size};
    }
    return count;
}

tp_laz_scheme tp_laz_usual_scheme(const tp_las_layout *layout)
{
    tp_laz_scheme scheme = {
        .layout = *layout,
        .chunk_points = (uint32_t)TP_MIN(USUAL_CHUNK_POINTS, MOST_CHUNK_BYTES / layout->size)};
    for (size_t part = 0; part < TP_LAS_PARTS; part++)
        scheme.versions[part] = layout->extended ? 3 : part == TP_LAS_WAVE ? 1 : 2;
    return scheme;
}

static tp_status parse_items(tp_laz_scheme *scheme, const uint8_t *bytes, size_t size,
                             tp_context *ctx)
{
    const tp_las_layout *layout = &scheme->layout;
    item items[TP_LAS_PARTS];
    size_t count = list_items(items, layout);
    bool match = tp_get_u16(bytes + ITEM_COUNT_AT) == count && size >= ITEMS_AT + ITEM_SIZE * count;
    for (size_t i = 0; match && i < count; i++) {
        const uint8_t *stored = bytes + ITEMS_AT + ITEM_SIZE * i;
        match = tp_get_u16(stored) == items[i].type && tp_get_u16(stored + 2) == items[i].size;
        /* Early layered files call their version 3 version 2. */
        unsigned version = scheme->versions[items[i].part] = tp_get_u16(stored + 4);
        if (match && (layout->extended ? version < 2 || version > 4 : version < 1 || version > 2))
            return TP_FAIL_INPUT(ctx, "LAZ item type %u has the unknown version %u", items[i].type,
                                 version);
    }
    if (!match)
        return TP_FAIL_INPUT(ctx,
                             "the LASzip record does not describe point format %u with %zu bytes",
                             layout->format, layout->size);
    if (layout->part_size[TP_LAS_INFRARED])
        scheme->versions[TP_LAS_RGB] = scheme->versions[TP_LAS_INFRARED];
    return TP_OK;
}

tp_status tp_laz_parse_scheme(tp_laz_scheme *scheme, const tp_las_layout *layout,
                              const uint8_t *bytes, size_t size, tp_context *ctx)
{
    *scheme = (tp_laz_scheme){.layout = *layout};
    if (size < ITEMS_AT)
        return TP_FAIL_INPUT(ctx, "the LASzip record has only %zu bytes", size);
    unsigned method = tp_get_u16(bytes + METHOD_AT), coder = tp_get_u16(bytes + CODER_AT);
    bool known = layout->extended ? method == LAYERED_CHUNKS
                                  : method >= ONE_CHUNK && method <= LAYERED_CHUNKS;
    if (!known || coder != 0)
        return TP_FAIL_INPUT(ctx, "LAZ compressor %u with coder %u is unknown for point format %u",
                             method, coder, layout->format);
    if (method != ONE_CHUNK) {
        uint32_t points = tp_get_u32(bytes + CHUNK_AT);
        scheme->chunk_points = points ? points : TP_LAZ_VARIABLE_CHUNKS;
    }
    return parse_items(scheme, bytes, size, ctx);
}

size_t tp_laz_store_scheme(uint8_t bytes[TP_LAZ_MAX_SCHEME_SIZE], const tp_laz_scheme *scheme)
{
    item items[TP_LAS_PARTS];
    size_t count = list_items(items, &scheme->layout);
    memset(bytes, 0, ITEMS_AT);
    bytes[METHOD_AT] = scheme->layout.extended ? LAYERED_CHUNKS
                       : scheme->chunk_points  ? CHUNKS
                                               : ONE_CHUNK;
    bytes[RELEASE_AT] = 3; /* of LASzip, whose format this is */
    bytes[RELEASE_AT + 1] = 4;
    tp_put_u32(bytes + CHUNK_AT, scheme->chunk_points);
    memset(bytes + UNUSED_AT, 0xff, ITEM_COUNT_AT - UNUSED_AT);
    tp_put_u16(bytes + ITEM_COUNT_AT, (uint16_t)count);
    for (size_t i = 0; i < count; i++) {
        uint8_t *stored = bytes + ITEMS_AT + ITEM_SIZE * i;
        tp_put_u16(stored, items[i].type);
        tp_put_u16(stored + 2, items[i].size);
        tp_put_u16(stored + 4, (uint16_t)scheme->versions[items[i].part]);
    }
    return ITEMS_AT + ITEM_SIZE * count;
}
