#include "datasets/formats/las/header.h"

#include <inttypes.h>
#include <stdio.h>

#include "datasets/formats/las/bytes.h"
#include "datasets/formats/laz/scheme.h"

/* Byte offsets in the header. */
enum {
    SOURCE_ID = 4,
    ENCODING = 6,
    PROJECT = 8,
    VERSION = 24,
    SYSTEM = 26,
    SOFTWARE = 58,
    DATE = 90,
    HEADER_SIZE = 94,
    POINTS_AT = 96,
    VLR_COUNT = 100,
    FORMAT = 104,
    RECORD_SIZE = 105,
    SHORT_COUNT = 107,
    SHORT_BY_RETURN = 111,
    SCALES = 131,
    OFFSETS = 155,
    BOUNDS = 179,
    WAVEFORMS_AT = 227, /* from version 1.3 on */
    EVLRS_AT = 235,     /* from version 1.4 on */
    EVLR_COUNT = 243,
    LONG_COUNT = 247,
    LONG_BY_RETURN = 255
};
enum { COMPRESSED_BITS = 0xc0 }; /* of the format */
/* And in the head of a record, where the size takes two bytes, or eight behind the points. */
enum {
    VLR_USER = 2,
    VLR_ID = 18,
    VLR_SIZE = 20,
    VLR_HEAD = 54,
    EVLR_HEAD = 60,
    DESCRIPTION_LENGTH = 32
};
enum { LARGEST_LOADED = 16 << 20, LASTOOLS_INDEX_ID = 30 };

static size_t header_size(unsigned minor_version)
{
    return minor_version >= 4   ? TP_LAS_MAX_HEADER_SIZE
           : minor_version == 3 ? EVLRS_AT
                                : WAVEFORMS_AT;
}

bool tp_las_recognise(tp_bytes head, bool compressed)
{
    return head.size >= 4 && memcmp(head.data, "LASF", 4) == 0 &&
           compressed == (head.size > FORMAT && (head.data[FORMAT] & COMPRESSED_BITS));
}

/* Leaves zeros for the fields that the file's version lacks. */
static tp_status read_block(uint8_t *bytes, const tp_source *source, tp_context *ctx)
{
    const char *path = source->path;
    TP_TRY(tp_source_read_at(bytes, source, 0, 4, "the LAS header", ctx));
    if (memcmp(bytes, "LASF", 4) != 0)
        return TP_FAIL_INPUT(ctx, "%s: not a LAS or LAZ file: it does not begin with LASF", path);
    TP_TRY(tp_source_read_at(bytes, source, 0, header_size(0), "the LAS header", ctx));
    unsigned major = bytes[VERSION], minor = bytes[VERSION + 1];
    if (major != 1 || minor > 4)
        return TP_FAIL_INPUT(ctx, "%s: LAS version %u.%u is not among 1.0 to 1.4", path, major,
                             minor);
    size_t size = tp_get_u16(bytes + HEADER_SIZE);
    uint32_t points_at = tp_get_u32(bytes + POINTS_AT);
    /* Some writers of 1.3 leave out its one new field. */
    if (size < header_size(minor == 3 ? 2 : minor))
        return TP_FAIL_INPUT(ctx, "%s: a header of %zu bytes is too short for LAS 1.%u", path, size,
                             minor);
    if (points_at < size)
        return TP_FAIL_INPUT(ctx, "%s: the points are said to start at byte %u, inside the header",
                             path, points_at);
    if (size >= header_size(minor))
        TP_TRY(tp_source_read_at(bytes, source, 0, header_size(minor), "the LAS header", ctx));
    if (points_at > source->size)
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off at byte %" PRIu64 ", before the points start at byte %u",
                             path, source->size, points_at);
    return TP_OK;
}

static tp_status parse_layout(tp_las_header *header, const uint8_t *bytes, const char *path,
                              tp_context *ctx)
{
    unsigned format = bytes[FORMAT] & (unsigned)~COMPRESSED_BITS;
    if (format > TP_LAS_LAST_FORMAT)
        return TP_FAIL_INPUT(ctx, "%s: point format %u is not among 0 to %d", path, format,
                             TP_LAS_LAST_FORMAT);
    size_t size = tp_get_u16(bytes + RECORD_SIZE), least = tp_las_layout_of(format, 0).size;
    if (size < least)
        return TP_FAIL_INPUT(
            ctx, "%s: records of %zu bytes are too short for point format %u, which needs %zu",
            path, size, format, least);
    if (size - least > TP_LAS_MAX_EXTRA_BYTES)
        return TP_FAIL_INPUT(ctx, "%s: %zu extra bytes a point are more than the limit of %d", path,
                             size - least, TP_LAS_MAX_EXTRA_BYTES);
    header->layout = tp_las_layout_of(format, size - least);
    header->compressed = bytes[FORMAT] & COMPRESSED_BITS;
    for (size_t axis = 0; axis < 3; axis++) {
        double scale = header->scale[axis] = tp_get_f64(bytes + SCALES + 8 * axis);
        double offset = header->offset[axis] = tp_get_f64(bytes + OFFSETS + 8 * axis);
        if (!isnormal(scale) || !isfinite(fabs(scale) * 0x1p32 + fabs(offset)))
            return TP_FAIL_INPUT(ctx, "%s: the scale %g and offset %g of %c give no coordinates",
                                 path, scale, offset, "xyz"[axis]);
    }
    return TP_OK;
}

static tp_status count_points(tp_las_header *header, const uint8_t *bytes, const char *path,
                              tp_context *ctx)
{
    uint64_t short_count = tp_get_u32(bytes + SHORT_COUNT),
             long_count = tp_get_u64(bytes + LONG_COUNT);
    header->points = short_count && long_count <= UINT32_MAX ? short_count : long_count;
    if (long_count && long_count != header->points)
        tp_warn(ctx,
                "%s: the header counts both %" PRIu64 " and %" PRIu64 " points; taking the first",
                path, short_count, long_count);
    if (header->compressed)
        return TP_OK;
    uint64_t room = (header->points_end - header->points_at) / header->layout.size;
    if (header->points > room)
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off at byte %" PRIu64 ": the header claims %" PRIu64
                             " points, but the file holds %" PRIu64,
                             path, header->points_end, header->points, room);
    if (header->points < room)
        tp_warn(ctx,
                "%s: has room for %" PRIu64 " points, but its header counts %" PRIu64
                "; the rest are not read",
                path, room, header->points);
    return TP_OK;
}

/* Adds the record at `*at` if it ends by `end`, and moves on. */
static tp_status read_vlr(bool *fits, tp_las_header *header, uint64_t *at, uint64_t end,
                          bool behind_points, const tp_source *source, tp_context *ctx)
{
    uint8_t bytes[EVLR_HEAD];
    size_t head = behind_points ? EVLR_HEAD : VLR_HEAD;
    *fits = *at <= end && head <= end - *at;
    if (!*fits)
        return TP_OK;
    TP_TRY(tp_source_read_at(bytes, source, *at, head, "a variable-length record", ctx));
    tp_las_vlr vlr = {.id = tp_get_u16(bytes + VLR_ID),
                      .behind_points = behind_points,
                      .size = behind_points ? tp_get_u64(bytes + VLR_SIZE)
                                            : tp_get_u16(bytes + VLR_SIZE),
                      .offset = *at + head};
    memcpy(vlr.user, bytes + VLR_USER, sizeof vlr.user - 1);
    memcpy(vlr.description, bytes + head - DESCRIPTION_LENGTH, DESCRIPTION_LENGTH);
    *fits = vlr.size <= end - vlr.offset;
    if (*fits) {
        header->vlrs[header->vlr_count++] = vlr;
        *at = vlr.offset + vlr.size;
    }
    return TP_OK;
}

static tp_status read_vlrs(tp_las_header *header, const uint8_t *bytes, uint32_t evlr_count,
                           tp_arena *arena, const tp_source *source, tp_context *ctx)
{
    uint32_t count = tp_get_u32(bytes + VLR_COUNT);
    uint64_t at = tp_get_u16(bytes + HEADER_SIZE);
    uint64_t most = TP_MIN(count, (header->points_at - at) / VLR_HEAD) +
                    TP_MIN(evlr_count, (source->size - header->points_end) / EVLR_HEAD);
    if (most > TP_LAS_MAX_VLRS)
        return TP_FAIL_INPUT(ctx, "%s: more variable-length records than the limit of %d",
                             source->path, TP_LAS_MAX_VLRS);
    header->vlrs = TP_NEW(arena, tp_las_vlr, (size_t)most);
    if (!header->vlrs)
        return TP_FAIL_MEMORY(ctx);
    bool fits = true;
    for (uint32_t i = 0; fits && i < count; i++)
        TP_TRY(read_vlr(&fits, header, &at, header->points_at, false, source, ctx));
    if (!fits)
        tp_warn(ctx, "%s: only %zu of %u variable-length records fit before the points",
                source->path, header->vlr_count, count);
    at = header->points_end;
    for (uint32_t i = 0; i < evlr_count; i++) {
        TP_TRY(read_vlr(&fits, header, &at, source->size, true, source, ctx));
        if (!fits)
            return TP_FAIL_INPUT(
                ctx, "%s: cut off at byte %" PRIu64 ", before the end of extended record %u of %u",
                source->path, source->size, i + 1, evlr_count);
    }
    return TP_OK;
}

/* Some writers drop the waveforms and leave the header's flag and offset as they were. */
static tp_status check_waveforms(tp_las_header *header, uint64_t at, const tp_source *source,
                                 tp_context *ctx)
{
    uint8_t head[VLR_SIZE] = {0};
    if (at >= header->points_at && at <= source->size - sizeof head)
        TP_TRY(tp_source_read_at(head, source, at, sizeof head, "the waveforms", ctx));
    if (tp_get_u16(head + VLR_ID) != TP_LAS_WAVEFORMS_ID) {
        header->encoding &= (uint16_t)~TP_LAS_WAVES_INSIDE;
        tp_warn(ctx, "%s: the waveforms are not at byte %" PRIu64 ", where the header puts them",
                source->path, at);
    }
    return TP_OK;
}

tp_status tp_las_read_header(tp_las_header *header, tp_arena *arena, const tp_source *source,
                             tp_context *ctx)
{
    uint8_t bytes[TP_LAS_MAX_HEADER_SIZE] = {0};
    TP_TRY(read_block(bytes, source, ctx));
    *header =
        (tp_las_header){.minor_version = bytes[VERSION + 1],
                        .source_id = tp_get_u16(bytes + SOURCE_ID),
                        .encoding = bytes[VERSION + 1] >= 2 ? tp_get_u16(bytes + ENCODING) : 0,
                        .points_at = tp_get_u32(bytes + POINTS_AT)};
    memcpy(header->project, bytes + PROJECT, sizeof header->project);
    memcpy(header->system, bytes + SYSTEM, sizeof header->system);
    memcpy(header->date, bytes + DATE, sizeof header->date);
    TP_TRY(parse_layout(header, bytes, source->path, ctx));

    uint32_t evlr_count = tp_get_u32(bytes + EVLR_COUNT);
    uint64_t evlrs_at = tp_get_u64(bytes + EVLRS_AT);
    if (!evlr_count && (header->encoding & TP_LAS_WAVES_INSIDE)) {
        evlrs_at = tp_get_u64(bytes + WAVEFORMS_AT); /* the one extended record of version 1.3 */
        TP_TRY(check_waveforms(header, evlrs_at, source, ctx));
        evlr_count = (header->encoding & TP_LAS_WAVES_INSIDE) != 0;
    }
    if (evlr_count && evlrs_at < header->points_at)
        return TP_FAIL_INPUT(ctx,
                             "%s: the extended records are said to start at byte %" PRIu64
                             ", before the points",
                             source->path, evlrs_at);
    header->points_end = evlr_count ? TP_MIN(evlrs_at, source->size) : source->size;
    TP_TRY(count_points(header, bytes, source->path, ctx));
    return read_vlrs(header, bytes, evlr_count, arena, source, ctx);
}

bool tp_las_vlr_is(const tp_las_vlr *vlr, const char *user, unsigned id)
{
    return vlr->id == id && strcmp(vlr->user, user) == 0;
}

bool tp_las_indexes_points(const tp_las_vlr *vlr)
{
    return strcmp(vlr->user, TP_LAZ_USER) == 0 || strcmp(vlr->user, "copc") == 0 ||
           strcmp(vlr->user, "entwine") == 0 || tp_las_vlr_is(vlr, "LAStools", LASTOOLS_INDEX_ID);
}

tp_status tp_las_load_vlrs(tp_bytes *contents, const tp_las_header *header, const char *user,
                           unsigned id, tp_arena *arena, const tp_source *source, tp_context *ctx)
{
    uint64_t size = 0;
    for (size_t i = 0; i < header->vlr_count; i++)
        size += tp_las_vlr_is(&header->vlrs[i], user, id) ? header->vlrs[i].size : 0;
    if (size > LARGEST_LOADED)
        return TP_FAIL_INPUT(ctx, "%s: record %s %u is larger than the limit of %d bytes",
                             source->path, user, id, LARGEST_LOADED);
    uint8_t *bytes = TP_NEW_ZEROED(arena, uint8_t, (size_t)size + 1);
    if (!bytes)
        return TP_FAIL_MEMORY(ctx);
    *contents = (tp_bytes){bytes, (size_t)size};
    for (size_t i = 0; i < header->vlr_count; i++) {
        const tp_las_vlr *vlr = &header->vlrs[i];
        if (!tp_las_vlr_is(vlr, user, id))
            continue;
        TP_TRY(tp_source_read_at(bytes, source, vlr->offset, (size_t)vlr->size,
                                 "a variable-length record", ctx));
        bytes += vlr->size;
    }
    return TP_OK;
}

size_t tp_las_store_header(uint8_t bytes[TP_LAS_MAX_HEADER_SIZE], const tp_las_header *header)
{
    uint32_t evlr_count = 0;
    for (size_t i = 0; i < header->vlr_count; i++)
        evlr_count += header->vlrs[i].behind_points;
    memset(bytes, 0, TP_LAS_MAX_HEADER_SIZE);
    tp_put_u32(bytes, tp_get_u32("LASF"));
    tp_put_u16(bytes + SOURCE_ID, header->source_id);
    tp_put_u16(bytes + ENCODING, header->encoding);
    memcpy(bytes + PROJECT, header->project, sizeof header->project);
    bytes[VERSION] = 1;
    bytes[VERSION + 1] = (uint8_t)header->minor_version;
    memcpy(bytes + SYSTEM, header->system, sizeof header->system);
    snprintf((char *)bytes + SOFTWARE, DATE - SOFTWARE, "trigpoint %s", TP_VERSION);
    memcpy(bytes + DATE, header->date, sizeof header->date);
    tp_put_u16(bytes + HEADER_SIZE, (uint16_t)header_size(header->minor_version));
    tp_put_u32(bytes + POINTS_AT, (uint32_t)header->points_at);
    tp_put_u32(bytes + VLR_COUNT, (uint32_t)header->vlr_count - evlr_count);
    bytes[FORMAT] = (uint8_t)(header->layout.format | (header->compressed ? 0x80 : 0));
    tp_put_u16(bytes + RECORD_SIZE, (uint16_t)header->layout.size);
    if (!header->layout.extended && header->points <= UINT32_MAX) {
        tp_put_u32(bytes + SHORT_COUNT, (uint32_t)header->points);
        for (size_t i = 0; i < 5; i++)
            tp_put_u32(bytes + SHORT_BY_RETURN + 4 * i, (uint32_t)header->points_by_return[i]);
    }
    for (size_t axis = 0; axis < 3; axis++) {
        tp_put_f64(bytes + SCALES + 8 * axis, header->scale[axis]);
        tp_put_f64(bytes + OFFSETS + 8 * axis, header->offset[axis]);
        tp_put_f64(bytes + BOUNDS + 16 * axis, header->max[axis]);
        tp_put_f64(bytes + BOUNDS + 16 * axis + 8, header->min[axis]);
    }
    tp_put_u64(bytes + WAVEFORMS_AT, header->waveforms_at);
    tp_put_u64(bytes + EVLRS_AT, evlr_count ? header->points_end : 0);
    tp_put_u32(bytes + EVLR_COUNT, evlr_count);
    tp_put_u64(bytes + LONG_COUNT, header->points);
    memcpy(bytes + LONG_BY_RETURN, header->points_by_return, sizeof header->points_by_return);
    return header_size(header->minor_version);
}

size_t tp_las_store_vlr_head(uint8_t bytes[TP_LAS_MAX_VLR_HEAD_SIZE], const tp_las_vlr *vlr)
{
    size_t head = vlr->behind_points ? EVLR_HEAD : VLR_HEAD;
    memset(bytes, 0, head);
    memcpy(bytes + VLR_USER, vlr->user, strlen(vlr->user));
    tp_put_u16(bytes + VLR_ID, vlr->id);
    memcpy(bytes + VLR_SIZE, &vlr->size, head - DESCRIPTION_LENGTH - VLR_SIZE);
    memcpy(bytes + head - DESCRIPTION_LENGTH, vlr->description, strlen(vlr->description));
    return head;
}
