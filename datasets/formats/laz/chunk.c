#include "datasets/formats/laz/chunk.h"

#include <unistd.h>

#include "datasets/formats/laz/fields.h"

enum { POINTS_BETWEEN_CHECKS = 512 };

/* For the parts behind the core. Layered chunks keep a set for each scanner channel. */
typedef struct {
    bool started;
    uint8_t *last; /* a whole record */
    tp_laz_colour rgb, infrared;
    tp_laz_wave wave;
    tp_laz_model **extra;
    tp_laz_integers extra_v1;
} tail;

struct tp_laz_predictor {
    tp_laz_legacy *legacy;
    tp_laz_clock clock;
    tp_laz_extended *extended;
    tail tails[4];
    uint32_t tail_index;
    size_t first_layer[TP_LAS_PARTS];
};

static size_t layers_in(const tp_las_layout *layout, size_t part)
{
    if (!layout->extended)
        return part == TP_LAS_CORE;
    size_t size = layout->part_size[part];
    return part == TP_LAS_CORE ? TP_LAZ_POINT_LAYERS : part == TP_LAS_EXTRA ? size : size != 0;
}

/* Forgets the last chunk. The caller puts the first record in tails[0].last, then calls `prime`. */
static bool reset(tp_laz_chunk *chunk, const tp_laz_scheme *scheme)
{
    const tp_las_layout *layout = &scheme->layout;
    tp_arena *arena = &chunk->arena;
    tp_arena_reset(arena);
    *chunk = (tp_laz_chunk){.arena = *arena, .scheme = scheme};
    tp_laz_predictor *predictor = chunk->predictor = TP_NEW_ZEROED(arena, tp_laz_predictor, 1);
    if (!predictor)
        return false;
    if (layout->extended)
        predictor->extended = TP_NEW_ZEROED(arena, tp_laz_extended, 1);
    else
        predictor->legacy = TP_NEW_ZEROED(arena, tp_laz_legacy, 1);
    for (size_t i = 0; i < 4; i++) {
        predictor->tails[i].last = TP_NEW(arena, uint8_t, layout->size);
        predictor->tails[i].extra =
            TP_NEW_ZEROED(arena, tp_laz_model *, layout->part_size[TP_LAS_EXTRA]);
    }
    for (size_t part = 0; part < TP_LAS_PARTS; part++) {
        predictor->first_layer[part] = chunk->layer_count;
        chunk->layer_count += layers_in(layout, part);
    }
    chunk->layers = TP_NEW_ZEROED(arena, tp_laz_stream *, chunk->layer_count);
    return !arena->failed;
}

static void prime(tp_laz_predictor *predictor, const tp_las_layout *layout)
{
    const uint8_t *first = predictor->tails[0].last;
    if (layout->extended) {
        tp_laz_extended_start(predictor->extended, first);
        predictor->tail_index = predictor->extended->channel;
        memmove(predictor->tails[predictor->tail_index].last, first, layout->size);
        predictor->tails[predictor->tail_index].started = true;
    } else if (layout->part_size[TP_LAS_TIME]) {
        predictor->clock.tracks[0].time = tp_get_u64(first + layout->part_at[TP_LAS_TIME]);
    }
}

static void code_pointwise(tp_laz_chunk *chunk, const uint8_t *last, uint8_t *record)
{
    const size_t *at = chunk->scheme->layout.part_at, *size = chunk->scheme->layout.part_size;
    const unsigned *versions = chunk->scheme->versions;
    tp_laz_predictor *predictor = chunk->predictor;
    tp_laz_stream *stream = chunk->layers[0];
    tail *rest = &predictor->tails[0];
    if (!stream->writing)
        memcpy(record + 12, last + 12, 8); /* the core's fields that need not change */
    (versions[TP_LAS_CORE] == 1 ? tp_laz_legacy_point_v1
                                : tp_laz_legacy_point)(stream, predictor->legacy, last, record);
    if (size[TP_LAS_TIME]) {
        uint64_t time = tp_get_u64(record + at[TP_LAS_TIME]);
        tp_put_u64(record + at[TP_LAS_TIME],
                   versions[TP_LAS_TIME] == 1 ? tp_laz_time_v1(stream, &predictor->clock, time)
                                              : tp_laz_time(stream, &predictor->clock, true, time));
    }
    if (size[TP_LAS_RGB])
        (versions[TP_LAS_RGB] == 1 ? tp_laz_rgb_v1 : tp_laz_rgb)(
            stream, &rest->rgb, last + at[TP_LAS_RGB], record + at[TP_LAS_RGB]);
    if (size[TP_LAS_WAVE])
        tp_laz_wave_packet(stream, &rest->wave, last + at[TP_LAS_WAVE], record + at[TP_LAS_WAVE]);
    for (size_t i = 0, k = at[TP_LAS_EXTRA]; i < size[TP_LAS_EXTRA]; i++, k++)
        record[k] = versions[TP_LAS_EXTRA] == 1
                        ? (uint8_t)tp_laz_corrected(stream, &rest->extra_v1, &rest->extra[i], 8,
                                                    last[k], record[k])
                        : tp_laz_byte(stream, &rest->extra[i], last[k], record[k]);
}

/* Sets `*last` to the record to predict the tail from. Version 3 has two slips that every file of
 * it depends on: a point that stays in its channel is coded as if in channel 0, and one that
 * returns to a known channel still predicts from, and overwrites, the record of the one it left. */
static tail *choose_tail(tp_laz_chunk *chunk, uint8_t **last, uint32_t channel_before)
{
    tp_laz_predictor *predictor = chunk->predictor;
    uint32_t channel = predictor->extended->channel;
    bool slips = chunk->scheme->versions[TP_LAS_CORE] < 4;
    tail *left = &predictor->tails[predictor->tail_index];
    predictor->tail_index = slips && channel == channel_before ? 0 : channel;
    tail *rest = &predictor->tails[predictor->tail_index];
    *last = slips && rest->started ? left->last : rest->last;
    if (!rest->started)
        memcpy(rest->last, left->last, chunk->scheme->layout.size);
    rest->started = true;
    return rest;
}

static void code_layered(tp_laz_chunk *chunk, uint8_t *record)
{
    const tp_las_layout *layout = &chunk->scheme->layout;
    const size_t *at = layout->part_at, *size = layout->part_size;
    uint32_t channel_before = chunk->predictor->extended->channel;
    tp_laz_extended_point(chunk->layers, chunk->predictor->extended, record);
    if (chunk->layer_count == TP_LAZ_POINT_LAYERS)
        return;
    uint8_t *last;
    tail *rest = choose_tail(chunk, &last, channel_before);
    size_t tail_at = size[TP_LAS_CORE], tail_size = layout->size - tail_at;
    if (!chunk->layers[0]->writing)
        memcpy(record + tail_at, last + tail_at, tail_size);
    tp_laz_stream *const *layer = chunk->layers + TP_LAZ_POINT_LAYERS;
    if (size[TP_LAS_RGB] && *layer++)
        tp_laz_rgb(layer[-1], &rest->rgb, last + at[TP_LAS_RGB], record + at[TP_LAS_RGB]);
    if (size[TP_LAS_INFRARED] && *layer++)
        tp_laz_infrared(layer[-1], &rest->infrared, last + at[TP_LAS_INFRARED],
                        record + at[TP_LAS_INFRARED]);
    if (size[TP_LAS_WAVE] && *layer++)
        tp_laz_wave_packet(layer[-1], &rest->wave, last + at[TP_LAS_WAVE],
                           record + at[TP_LAS_WAVE]);
    for (size_t i = 0, k = at[TP_LAS_EXTRA]; i < size[TP_LAS_EXTRA]; i++, k++)
        if (layer[i])
            record[k] = tp_laz_byte(layer[i], &rest->extra[i], last[k], record[k]);
    memcpy(last + tail_at, record + tail_at, tail_size);
}

static void code_records(tp_laz_chunk *chunk, uint8_t *records, size_t count)
{
    size_t size = chunk->scheme->layout.size;
    uint8_t *kept = chunk->predictor->tails[0].last;
    if (chunk->scheme->layout.extended) {
        for (size_t i = 0; i < count; i++)
            code_layered(chunk, records + i * size);
    } else if (count && chunk->layers[0]) {
        for (size_t i = 0; i < count; i++)
            code_pointwise(chunk, i ? records + (i - 1) * size : kept, records + i * size);
        memcpy(kept, records + (count - 1) * size, size);
    }
}

static tp_laz_fault fetch(void *bytes, size_t size, int file, uint64_t *offset, uint64_t limit)
{
    if (*offset > limit || size > limit - *offset)
        return TP_LAZ_EXHAUSTED;
    *offset += size;
    return pread(file, bytes, size, (off_t)(*offset - size)) == (ssize_t)size ? TP_LAZ_SOUND
                                                                              : TP_LAZ_UNREADABLE;
}

static void open_layer(tp_laz_chunk *chunk, size_t layer, int file, uint64_t offset, uint64_t limit)
{
    chunk->layers[layer] = TP_NEW(&chunk->arena, tp_laz_stream, 1);
    if (chunk->layers[layer])
        tp_laz_stream_read(chunk->layers[layer], &chunk->arena, file, offset, limit);
}

/* The number of points, the size of each layer, and then the layers. */
static tp_laz_fault open_layers(tp_laz_chunk *chunk, int file, uint64_t offset, uint64_t limit,
                                tp_laz_wanted wanted)
{
    uint32_t *numbers = TP_NEW(&chunk->arena, uint32_t, 1 + chunk->layer_count);
    tp_laz_fault fault = numbers
                             ? fetch(numbers, 4 * (1 + chunk->layer_count), file, &offset, limit)
                             : TP_LAZ_NO_MEMORY;
    if (fault)
        return fault;
    chunk->stated_points = numbers[0];
    for (size_t layer = 0; layer < chunk->layer_count; layer++) {
        uint32_t size = numbers[1 + layer];
        if (size > limit - offset)
            return TP_LAZ_EXHAUSTED;
        if (size && (wanted == TP_LAZ_ALL ||
                     layer <= (wanted == TP_LAZ_XYZ ? TP_LAZ_LAYER_Z : TP_LAZ_LAYER_FLAGS)))
            open_layer(chunk, layer, file, offset, offset + size);
        offset += size;
    }
    chunk->layers_end = offset;
    if (wanted != TP_LAZ_ALL)
        chunk->layer_count = TP_LAZ_POINT_LAYERS;
    return TP_LAZ_SOUND;
}

tp_laz_fault tp_laz_chunk_open(tp_laz_chunk *chunk, const tp_laz_scheme *scheme, int file,
                               uint64_t offset, uint64_t limit, tp_laz_wanted wanted)
{
    if (!reset(chunk, scheme))
        return TP_LAZ_NO_MEMORY;
    tp_laz_fault fault =
        fetch(chunk->predictor->tails[0].last, scheme->layout.size, file, &offset, limit);
    if (fault)
        return fault;
    prime(chunk->predictor, &scheme->layout);
    if (scheme->layout.extended)
        fault = open_layers(chunk, file, offset, limit, wanted);
    else
        open_layer(chunk, 0, file, offset, limit);
    return chunk->arena.failed ? TP_LAZ_NO_MEMORY : fault;
}

static tp_laz_fault first_fault(const tp_laz_chunk *chunk)
{
    tp_laz_fault fault = TP_LAZ_SOUND;
    for (size_t i = 0; i < chunk->layer_count && !fault; i++)
        fault = chunk->layers[i] ? tp_laz_stream_fault(chunk->layers[i]) : TP_LAZ_SOUND;
    return fault;
}

tp_laz_fault tp_laz_chunk_read(tp_laz_chunk *chunk, uint8_t *records, size_t count)
{
    size_t size = chunk->scheme->layout.size, i = 0;
    if (chunk->done == 0 && count)
        memcpy(records + size * i++, chunk->predictor->tails[0].last, size);
    chunk->done += count;
    tp_laz_fault fault = i < count && !chunk->layers[0] ? TP_LAZ_EXHAUSTED : first_fault(chunk);
    for (; i < count && !fault; i += POINTS_BETWEEN_CHECKS) {
        code_records(chunk, records + i * size, TP_MIN(count - i, POINTS_BETWEEN_CHECKS));
        fault = first_fault(chunk);
    }
    return fault;
}

tp_laz_fault tp_laz_chunk_end(const tp_laz_chunk *chunk, uint64_t *end)
{
    if (!chunk->scheme->layout.extended) {
        *end = tp_laz_stream_offset(chunk->layers[0]);
        return TP_LAZ_SOUND;
    }
    *end = chunk->layers_end;
    for (size_t i = 0; i < chunk->layer_count; i++)
        if (chunk->layers[i] && tp_laz_stream_offset(chunk->layers[i]) != chunk->layers[i]->limit)
            return TP_LAZ_DAMAGED;
    return TP_LAZ_SOUND;
}

/* A layer in which nothing changes is left out. `varying` has the bits that differ anywhere. */
static bool layer_varies(const tp_laz_chunk *chunk, size_t layer, const uint8_t *varying)
{
    static const uint8_t core[TP_LAZ_POINT_LAYERS][2] = {
        [TP_LAZ_LAYER_CLASS] = {16, 1},     [TP_LAZ_LAYER_FLAGS] = {15, 1},
        [TP_LAZ_LAYER_INTENSITY] = {12, 2}, [TP_LAZ_LAYER_ANGLE] = {18, 2},
        [TP_LAZ_LAYER_USER_DATA] = {17, 1}, [TP_LAZ_LAYER_SOURCE] = {20, 2},
        [TP_LAZ_LAYER_TIME] = {22, 8}};
    const tp_las_layout *layout = &chunk->scheme->layout;
    size_t part = TP_LAS_EXTRA;
    while (chunk->predictor->first_layer[part] > layer)
        part--;
    /* Other readers count on these three. */
    if (layer <= TP_LAZ_LAYER_Z || part == TP_LAS_WAVE)
        return true;
    size_t at = layout->part_at[part], size = layout->part_size[part];
    if (part == TP_LAS_CORE) {
        at = core[layer][0];
        size = core[layer][1];
    } else if (part == TP_LAS_EXTRA) {
        at += layer - chunk->predictor->first_layer[part];
        size = 1;
    }
    while (size && !varying[at + size - 1])
        size--;
    return size != 0;
}

static bool start_layers(tp_laz_chunk *chunk, const uint8_t *records, size_t count)
{
    size_t size = chunk->scheme->layout.size;
    uint8_t *varying = TP_NEW_ZEROED(&chunk->arena, uint8_t, size);
    tp_laz_stream *streams = TP_NEW(&chunk->arena, tp_laz_stream, chunk->layer_count);
    if (!varying || !streams)
        return false;
    for (size_t i = 1; chunk->layer_count > 1 && i < count; i++)
        for (size_t k = 0; k < size; k++)
            varying[k] |= records[i * size + k] ^ records[k];
    for (size_t layer = 0; layer < chunk->layer_count; layer++) {
        tp_laz_stream_write(&streams[layer], &chunk->arena);
        chunk->layers[layer] = layer_varies(chunk, layer, varying) ? &streams[layer] : NULL;
    }
    return true;
}

void tp_laz_chunk_write(tp_laz_chunk *chunk, tp_buffer *out, const tp_laz_scheme *scheme,
                        uint8_t *records, size_t count)
{
    const tp_las_layout *layout = &scheme->layout;
    if (!reset(chunk, scheme) || !start_layers(chunk, records, count)) {
        out->failed = true;
        return;
    }
    memcpy(chunk->predictor->tails[0].last, records, layout->size);
    prime(chunk->predictor, layout);
    code_records(chunk, records + layout->size, count - 1);

    tp_buffer_append(out, records, layout->size);
    size_t sizes_at = out->size + 4;
    for (size_t i = 0; layout->extended && i <= chunk->layer_count; i++)
        tp_buffer_append(out, &(uint32_t){i ? 0 : (uint32_t)count}, 4);
    for (size_t i = 0; i < chunk->layer_count; i++) {
        size_t size = chunk->layers[i] ? tp_laz_stream_finish(chunk->layers[i], out) : 0;
        if (layout->extended && !out->failed)
            tp_put_u32(out->data + sizes_at + 4 * i, (uint32_t)size);
    }
}
