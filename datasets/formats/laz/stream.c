#include "datasets/formats/laz/stream.h"

#include <errno.h>
#include <unistd.h>

enum { SMALLEST_RANGE = 1 << 24, WINDOW_BYTES = 16 << 10, PADDING = 8 };
/* Below this, mispredicted branches cost more than the shortcut for the usual symbol saves. */
enum { USUAL_SHARE = (7 << TP_LAZ_SHARE_BITS) / 8 };

static void set_fault(tp_laz_stream *stream, tp_laz_fault fault)
{
    if (stream->fault == TP_LAZ_SOUND)
        stream->fault = fault;
}

static void share_out(tp_laz_model *model)
{
    uint32_t symbols = model->symbols, total = 0;
    uint16_t *seen = model->seen;
    for (uint32_t i = 0; i < symbols; i++)
        total += seen[i];
    if (total > 1U << TP_LAZ_SHARE_BITS) {
        total = 0;
        for (uint32_t i = 0; i < symbols; i++) {
            seen[i] = (uint16_t)((seen[i] + 1) / 2);
            total += seen[i];
        }
    }
    uint32_t weight = 0x80000000U / TP_MAX(total, 1), position = 0;
    for (uint32_t i = 0; i < symbols; i++) {
        model->starts[i] = (uint16_t)(position >> (31 - TP_LAZ_SHARE_BITS));
        position += weight * seen[i];
    }
    model->starts[symbols] = 1 << TP_LAZ_SHARE_BITS;
}

/* Marks each symbol in the first slot that it can own, then carries the marks forward. Neither
 * loop branches on the data. */
static void index_shares(tp_laz_model *model)
{
    uint32_t shift = model->guess_shift, slots = 1U << (TP_LAZ_SHARE_BITS - shift);
    uint16_t *guess = model->guess, latest = 0;
    memset(guess, 0, slots * sizeof *guess);
    for (uint32_t i = 0, symbols = model->symbols; i < symbols; i++)
        guess[(model->starts[i] + (1U << shift) - 1) >> shift] = (uint16_t)i;
    for (uint32_t slot = 0; slot < slots; slot++)
        guess[slot] = latest = TP_MAX(latest, guess[slot]);
    model->usual = guess[slots / 2]; /* one that owns most owns the middle */
    model->usual_start = model->starts[model->usual];
    const int share = model->starts[model->usual + 1] - model->usual_start;
    model->usual_share = (uint16_t)(share >= USUAL_SHARE ? share : 0);
}

bool tp_laz_model_make(tp_laz_stream *stream, tp_laz_model **model, uint32_t symbols)
{
    uint32_t guess_bits = symbols <= 16 ? 6 : symbols <= 64 ? 7 : 8;
    size_t entries = 2 * symbols + 1 + (stream->writing ? 0 : (1U << guess_bits) + 1);
    tp_laz_model *made =
        tp_arena_alloc(stream->arena, 1, sizeof *made + entries * sizeof(uint16_t));
    if (!made) {
        set_fault(stream, TP_LAZ_NO_MEMORY);
        return false;
    }
    made->symbols = (uint16_t)symbols;
    made->uses_left = made->period = (uint16_t)(symbols / 2 + 3);
    made->guess_shift = (uint16_t)(TP_LAZ_SHARE_BITS - guess_bits);
    made->seen = made->starts + symbols + 1;
    made->guess = stream->writing ? NULL : made->seen + symbols;
    for (uint32_t i = 0; i < symbols; i++)
        made->seen[i] = 1;
    share_out(made);
    if (made->guess)
        index_shares(made);
    *model = made;
    return true;
}

void tp_laz_model_adapt(tp_laz_model *model)
{
    share_out(model);
    if (model->guess)
        index_shares(model);
    model->period = (uint16_t)TP_MIN(model->period * 5 / 4, 8 * (model->symbols + 6));
    model->uses_left = model->period;
}

void tp_laz_bit_model_adapt(tp_laz_bit_model *model)
{
    if (model->period == 0) {
        *model = (tp_laz_bit_model){.zeros = 1, .total = 2, .period = 4};
    } else {
        model->total += model->period;
        model->period = TP_MIN(model->period * 5 / 4, 64);
    }
    if (model->total > 1U << TP_LAZ_BIT_SHARE_BITS) {
        model->zeros = (model->zeros + 1) / 2;
        model->total = TP_MAX((model->total + 1) / 2, model->zeros + 1);
    }
    model->zero_share = 0x80000000U / model->total * model->zeros >> (31 - TP_LAZ_BIT_SHARE_BITS);
    model->uses_left = model->period;
}

uint64_t tp_laz_stream_offset(const tp_laz_stream *stream)
{
    return stream->end_offset - (uint64_t)(stream->end - stream->next);
}

void tp_laz_stream_slide(tp_laz_stream *stream)
{
    static const uint8_t zeros[PADDING];
    uint64_t offset = tp_laz_stream_offset(stream);
    size_t size = 0;
    if (stream->window && offset < stream->limit)
        size = (size_t)TP_MIN(stream->limit - offset, stream->window_size);
    for (size_t done = 0; done < size;) {
        ssize_t got =
            pread(stream->file, stream->window + done, size - done, (off_t)(offset + done));
        if (got > 0) {
            done += (size_t)got;
        } else if (got == 0 || errno != EINTR) {
            set_fault(stream, TP_LAZ_UNREADABLE);
            size = 0;
        }
    }
    stream->next = size ? stream->window : zeros;
    if (size)
        memset(stream->window + size, 0, PADDING);
    if (size == 0 || offset + size == stream->limit)
        size += PADDING;
    stream->end = stream->next + size;
    stream->end_offset = offset + size;
}

void tp_laz_stream_read(tp_laz_stream *stream, tp_arena *arena, int file, uint64_t offset,
                        uint64_t limit)
{
    size_t size = offset < limit ? (size_t)TP_MIN(limit - offset, WINDOW_BYTES) : 0;
    *stream = (tp_laz_stream){.range = UINT32_MAX,
                              .arena = arena,
                              .window = tp_arena_alloc(arena, size + PADDING, 1),
                              .window_size = size,
                              .file = file,
                              .end_offset = offset,
                              .limit = limit};
    if (!stream->window)
        set_fault(stream, TP_LAZ_NO_MEMORY);
    tp_laz_stream_slide(stream);
    stream->low = __builtin_bswap32(tp_get_u32(stream->next));
    stream->next += 4;
}

tp_laz_fault tp_laz_stream_fault(const tp_laz_stream *stream)
{
    if (stream->writing)
        return stream->bytes.failed ? TP_LAZ_NO_MEMORY : stream->fault;
    if (stream->fault <= TP_LAZ_DAMAGED && tp_laz_stream_offset(stream) > stream->limit)
        return TP_LAZ_EXHAUSTED;
    return stream->fault;
}

void tp_laz_stream_write(tp_laz_stream *stream, tp_arena *arena)
{
    *stream = (tp_laz_stream){.range = UINT32_MAX, .writing = true, .arena = arena};
}

void tp_laz_stream_emit(tp_laz_stream *stream, uint32_t start, uint32_t range)
{
    tp_buffer *bytes = &stream->bytes;
    if (bytes->capacity - bytes->size <= PADDING) { /* grow, so as to store four bytes blindly */
        size_t size = bytes->size;
        tp_buffer_append(bytes, (uint8_t[2 * PADDING]){0}, 2 * PADDING);
        bytes->size = size;
        if (bytes->failed)
            return;
    }
    uint8_t *data = (uint8_t *)bytes->data;
    uint32_t low, shift = (uint32_t)__builtin_clz(range) & 24;
    if (__builtin_add_overflow(stream->low, start, &low)) {
        size_t i = bytes->size;
        while (i > 0 && ++data[i - 1] == 0)
            i--;
    }
    tp_put_u32(data + bytes->size, __builtin_bswap32(low));
    bytes->size += shift / 8;
    stream->low = low << shift;
    stream->range = range << shift;
}

size_t tp_laz_stream_finish(tp_laz_stream *stream, tp_buffer *out)
{
    /* One or two bytes single out the interval. Zeros make them four, which a reader has taken in
     * by then, so that both agree on where the stream ends. */
    size_t size = stream->bytes.size + 4;
    if (stream->range > 2 * SMALLEST_RANGE)
        tp_laz_stream_emit(stream, SMALLEST_RANGE, SMALLEST_RANGE >> 1);
    else
        tp_laz_stream_emit(stream, SMALLEST_RANGE >> 1, SMALLEST_RANGE >> 9);
    tp_buffer_append(&stream->bytes, "\0\0\0", size - stream->bytes.size);
    if (tp_laz_stream_fault(stream) == TP_LAZ_SOUND)
        tp_buffer_append(out, stream->bytes.data, size);
    else
        out->failed = true;
    tp_buffer_free(&stream->bytes);
    return size;
}

static uint32_t raw_part(tp_laz_stream *stream, uint32_t bits, uint32_t value)
{
    uint32_t unit = stream->range >> bits;
    if (!stream->writing)
        value = stream->low / unit;
    if (value >> bits) {
        set_fault(stream, TP_LAZ_DAMAGED);
        value = 0;
    }
    tp_laz_stream_narrow(stream, value * unit, unit);
    return value;
}

uint32_t tp_laz_raw(tp_laz_stream *stream, uint32_t bits, uint32_t value)
{
    if (bits < 20)
        return raw_part(stream, bits, value);
    uint32_t low = raw_part(stream, 16, value & 0xffff);
    return raw_part(stream, bits - 16, value >> 16) << 16 | low;
}

uint64_t tp_laz_raw64(tp_laz_stream *stream, uint64_t value)
{
    uint32_t low = tp_laz_raw(stream, 32, (uint32_t)value);
    return (uint64_t)tp_laz_raw(stream, 32, (uint32_t)(value >> 32)) << 32 | low;
}

uint32_t tp_laz_rare_integer(tp_laz_stream *stream, tp_laz_integers *models, uint32_t context,
                             uint32_t bits, uint32_t predicted, uint32_t value)
{
    return tp_laz_integer(stream, models, context, bits, predicted, value);
}
