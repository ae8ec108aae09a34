/* The adaptive range coder under LAZ.
 *
 * A stream either reads or writes, and each call serves both directions: it takes the value to
 * write, which a reading stream ignores, and returns the value that the file holds. So the coding
 * of a field is spelled out once, and reader and writer cannot drift apart.
 *
 * No call fails. A fault stays on the stream, which goes on giving values in range, and the caller
 * looks once after many points. The arithmetic is part of the format, down to its rounding. */
#ifndef TP_DATASETS_FORMATS_LAZ_STREAM_H
#define TP_DATASETS_FORMATS_LAZ_STREAM_H

#include "core/buffer.h"
#include "core/memory.h"
#include "datasets/formats/las/bytes.h"

#define TP_LAZ_INLINE static inline __attribute__((always_inline))

enum { TP_LAZ_SHARE_BITS = 15, TP_LAZ_BIT_SHARE_BITS = 13 };

/* The frequencies of an alphabet. Callers keep a pointer to one, NULL until its first use: a chunk
 * meets few of the many hundred contexts. */
typedef struct {
    uint16_t *seen;     /* [symbols] */
    uint16_t *guess;    /* by the top bits of a share: no later than the symbol that owns it */
    uint32_t uses_left; /* until `starts` follows `seen` again */
    uint16_t symbols, period, guess_shift;
    uint16_t usual, usual_start, usual_share; /* a symbol that owns most; the share is 0 if none */
    uint16_t starts[]; /* [symbols + 1]: where each symbol's share of 2^15 begins */
} tp_laz_model;

/* The same for one bit. Zeroed before its first use. */
typedef struct {
    uint32_t zero_share, zeros, total, period, uses_left;
} tp_laz_bit_model;

/* Integers as corrections to a prediction: first the correction's width in bits, in a context of
 * the caller's choice, then its value among those of that width. Zeroed before its first use. */
typedef struct {
    tp_laz_model *width[22], *value[32];
    tp_laz_bit_model zero_or_one;
} tp_laz_integers;

typedef enum {
    TP_LAZ_SOUND,
    TP_LAZ_DAMAGED,    /* holds what no writer produces */
    TP_LAZ_EXHAUSTED,  /* ended before its values did */
    TP_LAZ_UNREADABLE, /* the system failed to read the file */
    TP_LAZ_NO_MEMORY,
} tp_laz_fault;

typedef struct {
    uint32_t range;
    uint32_t low; /* writing: the interval's start. Reading: the code's distance from that */
    bool writing;
    tp_laz_fault fault;
    uint32_t width;  /* of the last integer's correction */
    tp_arena *arena; /* for models and the window */
    /* Reading: a window that slides over the file's bytes up to `limit`. */
    const uint8_t *next, *end;
    uint8_t *window;
    size_t window_size;
    int file;
    uint64_t end_offset, limit; /* `end` passes `limit` once the window is padded with zeros */
    /* Writing. */
    tp_buffer bytes;
} tp_laz_stream;

/* Reads the bytes of `file` from `offset` up to `limit`. Threads may share the file. */
void tp_laz_stream_read(tp_laz_stream *stream, tp_arena *arena, int file, uint64_t offset,
                        uint64_t limit);
/* Where in the file reading has got to. After the last value, that is where the stream ends. */
uint64_t tp_laz_stream_offset(const tp_laz_stream *stream);
tp_laz_fault tp_laz_stream_fault(const tp_laz_stream *stream);

void tp_laz_stream_write(tp_laz_stream *stream, tp_arena *arena);
/* Ends a written stream, appends it to `out` and releases its bytes. Returns their number. */
size_t tp_laz_stream_finish(tp_laz_stream *stream, tp_buffer *out);

/* A value of 1 to 32 bits, all equally likely. */
uint32_t tp_laz_raw(tp_laz_stream *stream, uint32_t bits, uint32_t value);
uint64_t tp_laz_raw64(tp_laz_stream *stream, uint64_t value);

/* The slow paths of the inline functions below. */
bool tp_laz_model_make(tp_laz_stream *stream, tp_laz_model **model, uint32_t symbols);
void tp_laz_model_adapt(tp_laz_model *model);
void tp_laz_bit_model_adapt(tp_laz_bit_model *model);
void tp_laz_stream_slide(tp_laz_stream *stream);
void tp_laz_stream_emit(tp_laz_stream *stream, uint32_t start, uint32_t range);

/* Narrows a reading stream to [start, start + range), and takes in as many bytes as then fit. */
TP_LAZ_INLINE void tp_laz_stream_take(tp_laz_stream *stream, uint32_t start, uint32_t range)
{
    if (__builtin_expect(stream->end - stream->next < 4, 0))
        tp_laz_stream_slide(stream);
    uint32_t shift = (uint32_t)__builtin_clz(range) & 24;
    uint64_t code =
        (uint64_t)(stream->low - start) << 32 | __builtin_bswap32(tp_get_u32(stream->next));
    stream->low = (uint32_t)(code << shift >> 32);
    stream->range = range << shift;
    stream->next += shift / 8;
}

TP_LAZ_INLINE void tp_laz_stream_narrow(tp_laz_stream *stream, uint32_t start, uint32_t range)
{
    if (stream->writing)
        tp_laz_stream_emit(stream, start, range);
    else
        tp_laz_stream_take(stream, start, range);
}

/* A symbol below `symbols`. */
TP_LAZ_INLINE uint32_t tp_laz_symbol(tp_laz_stream *stream, tp_laz_model **slot, uint32_t symbols,
                                     uint32_t symbol)
{
    if (__builtin_expect(!*slot, 0) && !tp_laz_model_make(stream, slot, symbols))
        return 0;
    tp_laz_model *model = *slot;
    uint32_t unit = stream->range >> TP_LAZ_SHARE_BITS;
    if (!stream->writing && stream->low - model->usual_start * unit < model->usual_share * unit) {
        symbol = model->usual; /* which spares the division */
    } else if (!stream->writing) {
        uint32_t share = TP_MIN(stream->low / unit, (1U << TP_LAZ_SHARE_BITS) - 1);
        symbol = model->guess[share >> model->guess_shift];
        while (model->starts[symbol + 1] <= share)
            symbol++;
    }
    /* The last symbol also gets what rounding left over. */
    uint32_t start = model->starts[symbol] * unit;
    uint32_t end = symbol + 1 == symbols ? stream->range : model->starts[symbol + 1] * unit;
    tp_laz_stream_narrow(stream, start, end - start);
    model->seen[symbol]++;
    if (__builtin_expect(--model->uses_left == 0, 0))
        tp_laz_model_adapt(model);
    return symbol;
}

TP_LAZ_INLINE uint32_t tp_laz_bit(tp_laz_stream *stream, tp_laz_bit_model *model, uint32_t bit)
{
    if (model->uses_left == 0)
        tp_laz_bit_model_adapt(model);
    uint32_t split = model->zero_share * (stream->range >> TP_LAZ_BIT_SHARE_BITS);
    if (!stream->writing)
        bit = stream->low >= split;
    uint32_t if_one = 0 - bit; /* a mask, because this bit is too random to branch on */
    tp_laz_stream_narrow(stream, split & if_one, split + ((stream->range - 2 * split) & if_one));
    model->zeros += 1 - bit;
    model->uses_left--;
    return bit;
}

/* An integer of 8, 16 or 32 bits, modulo 2^bits, with a width model kept by the caller. Width 0
 * holds the corrections 0 and 1; width w the 2^w next nearest, the negative ones first. */
TP_LAZ_INLINE uint32_t tp_laz_corrected(tp_laz_stream *stream, tp_laz_integers *models,
                                        tp_laz_model **width_model, uint32_t bits,
                                        uint32_t predicted, uint32_t value)
{
    uint32_t width = 0, rank = 0;
    if (stream->writing) {
        int64_t correction = (int32_t)((value - predicted) << (32 - bits)) >> (32 - bits);
        uint64_t magnitude = (uint64_t)(correction > 0 ? correction - 1 : -correction);
        width = 63 - (uint32_t)__builtin_clzll(2 * magnitude + 1);
        rank = (uint32_t)(correction + (width == 0 ? 0 : correction > 0 ? -1 : (1LL << width) - 1));
    }
    stream->width = width = tp_laz_symbol(stream, width_model, bits + 1, width);
    if (width == 0)
        return predicted + tp_laz_bit(stream, &models->zero_or_one, rank);
    if (width >= 32)
        return predicted + 0x80000000U;
    if (width <= 8) {
        rank = tp_laz_symbol(stream, &models->value[width], 1U << width, rank);
    } else {
        uint32_t rest = width - 8; /* below the top eight bits there is nothing to learn */
        uint32_t top = tp_laz_symbol(stream, &models->value[width], 256, rank >> rest);
        rank = top << rest | tp_laz_raw(stream, rest, rank & ((1U << rest) - 1));
    }
    uint32_t negative = 1 - (rank >> (width - 1));
    return predicted + rank + 1 - (negative << width);
}

TP_LAZ_INLINE uint32_t tp_laz_integer(tp_laz_stream *stream, tp_laz_integers *models,
                                      uint32_t context, uint32_t bits, uint32_t predicted,
                                      uint32_t value)
{
    return tp_laz_corrected(stream, models, &models->width[context], bits, predicted, value);
}

/* The same out of line, for fields where speed matters less than the size of the code. */
uint32_t tp_laz_rare_integer(tp_laz_stream *stream, tp_laz_integers *models, uint32_t context,
                             uint32_t bits, uint32_t predicted, uint32_t value);

/* A byte as its distance from a prediction, modulo 256. */
TP_LAZ_INLINE uint8_t tp_laz_byte(tp_laz_stream *stream, tp_laz_model **model, uint8_t predicted,
                                  uint8_t value)
{
    return (uint8_t)(predicted + tp_laz_symbol(stream, model, 256, (uint8_t)(value - predicted)));
}

#endif
