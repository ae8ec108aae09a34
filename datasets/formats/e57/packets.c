#include "datasets/formats/e57/packets.h"

#include <inttypes.h>

#include "datasets/formats/las/bytes.h"

enum { POINTS_SECTION = 1, SECTION_SIZE_AT = 8, SECTION_DATA_AT = 16, SECTION_HEAD = 32 };
/* A packet begins with its type and its size less one; one of data goes on with its number of
 * streams, and the size of each one's share. */
enum { INDEX_PACKET, DATA_PACKET, EMPTY_PACKET };
enum { PACKET_SIZE_AT = 2, STREAM_COUNT_AT = 4, SHARES_AT = 6 };
/* Records whose fields are all constant take no room, so nothing else bounds their number. */
enum { MOST_CONSTANT_RECORDS = 1 << 16 };

tp_status tp_e57_find_section(tp_e57_section *section, tp_e57_pages *pages, const tp_e57_scan *scan,
                              size_t scan_index, tp_context *ctx)
{
    uint8_t head[SECTION_HEAD];
    uint64_t at = tp_e57_position(pages, scan->section_offset), bits = 0;
    TP_TRY(tp_e57_read(head, pages, at, sizeof head, "the section of a scan's points", ctx));
    uint64_t size = tp_get_u64(head + SECTION_SIZE_AT);
    *section =
        (tp_e57_section){tp_e57_position(pages, tp_get_u64(head + SECTION_DATA_AT)), at + size};
    for (size_t i = 0; i < scan->field_count; i++)
        bits += scan->fields[i].bits;
    if (head[0] != POINTS_SECTION || size > pages->size - at ||
        (bits && (section->start < at + SECTION_HEAD || section->start > section->end)))
        return TP_FAIL_INPUT(
            ctx, "%s: the section of scan %zu, at byte %" PRIu64 ", has a damaged header",
            pages->source->path, scan_index, scan->section_offset);
    uint64_t most = bits ? (section->end - section->start) * 8 / bits : MOST_CONSTANT_RECORDS;
    if (scan->records > most)
        return TP_FAIL_INPUT(
            ctx,
            "%s: scan %zu claims %" PRIu64 " points, but its section, at byte %" PRIu64
            ", holds at most %" PRIu64,
            pages->source->path, scan_index, scan->records, scan->section_offset, most);
    return TP_OK;
}

static tp_status fail_packet(const tp_e57_stream *stream, const tp_e57_pages *pages, uint64_t at,
                             const char *cause, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: scan %zu, at byte %" PRIu64 ": %s", pages->source->path,
                         stream->scan_index, tp_e57_offset(pages, at), cause);
}

/* Moves on by one packet, whose share for this field may be empty. */
static tp_status enter_packet(tp_e57_stream *stream, tp_e57_pages *pages, tp_context *ctx)
{
    uint8_t head[SHARES_AT + 2 * TP_E57_MAX_FIELDS];
    uint64_t at = stream->packets_left.start, left = stream->packets_left.end - at;
    size_t streams = stream->scan->field_count, used = SHARES_AT + 2 * streams;
    if (left < STREAM_COUNT_AT)
        return fail_packet(stream, pages, at,
                           "the data ends before the points that the scan claims", ctx);
    TP_TRY(tp_e57_read(head, pages, at, (size_t)TP_MIN(used, left), "a packet", ctx));
    size_t size = tp_get_u16(head + PACKET_SIZE_AT) + 1U;
    if (head[0] > EMPTY_PACKET || size < STREAM_COUNT_AT || size > left)
        return fail_packet(stream, pages, at, "a packet has an impossible type or size", ctx);
    stream->packets_left.start += size;
    if (head[0] != DATA_PACKET || (size >= SHARES_AT && tp_get_u16(head + STREAM_COUNT_AT) == 0))
        return TP_OK;
    if (size < used || tp_get_u16(head + STREAM_COUNT_AT) != streams)
        return fail_packet(stream, pages, at, "a packet does not have one stream for each field",
                           ctx);
    for (size_t i = 0; i < streams; i++) {
        size_t share = tp_get_u16(head + SHARES_AT + 2 * i);
        if (i == stream->field) {
            stream->share_at = at + used;
            stream->share_left = share;
        }
        used += share;
    }
    return used > size ? fail_packet(stream, pages, at,
                                     "a packet's streams are longer than the packet", ctx)
                       : TP_OK;
}

/* Keeps the bits that are not yet used, and adds at least a byte. */
static tp_status slide_window(tp_e57_stream *stream, tp_e57_pages *pages, tp_context *ctx)
{
    stream->size -= stream->bit / 8;
    memmove(stream->window, stream->window + stream->bit / 8, stream->size);
    stream->bit %= 8;
    while (!stream->share_left)
        TP_TRY(enter_packet(stream, pages, ctx));
    size_t size = TP_MIN(stream->share_left, TP_E57_WINDOW - stream->size);
    TP_TRY(
        tp_e57_read(stream->window + stream->size, pages, stream->share_at, size, "a packet", ctx));
    stream->size += size;
    stream->share_at += size;
    stream->share_left -= size;
    return TP_OK;
}

tp_status tp_e57_unpack(uint64_t *values, size_t count, tp_e57_stream *stream, tp_e57_pages *pages,
                        tp_context *ctx)
{
    size_t bits = stream->scan->fields[stream->field].bits;
    if (bits == 0) {
        memset(values, 0, count * sizeof *values);
        return TP_OK;
    }
    uint64_t mask = UINT64_MAX >> (64 - bits);
    for (size_t done = 0; done < count;) {
        size_t bit = stream->bit, ready = TP_MIN((8 * stream->size - bit) / bits, count - done);
        for (size_t i = 0; i < ready; i++, bit += bits) {
            const uint8_t *bytes = stream->window + bit / 8; /* a value may reach into a ninth */
            values[done++] =
                (tp_get_u64(bytes) >> bit % 8 | (uint64_t)bytes[8] << 1 << (63 - bit % 8)) & mask;
        }
        stream->bit = bit;
        if (done < count)
            TP_TRY(slide_window(stream, pages, ctx));
    }
    return TP_OK;
}
