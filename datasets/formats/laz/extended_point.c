/* The fields that point formats 6 to 10 share. */
#include "core/clones.h"
#include "datasets/formats/laz/fields.h"

/* Byte offsets in the record. */
enum { Z = 8, INTENSITY = 12, RETURNS = 14, FLAGS = 15, CLASS = 16, USER_DATA = 17, ANGLE = 18 };
enum { SOURCE = 20, TIME = 22, SIZE = 30 };
enum { CHANNEL_BITS = 0x30 }; /* of the flags */
/* The mask of changes. Its two lowest bits say what became of the return's number. */
enum { SAME_NUMBER, NEXT_NUMBER, PREVIOUS_NUMBER, OTHER_NUMBER };
enum { NEW_RETURNS = 4, NEW_ANGLE = 8, NEW_TIME = 16, NEW_SOURCE = 32, NEW_CHANNEL = 64 };

/* The format's six kinds of point, by the number of returns and then the return's number. */
static uint32_t kind_of_return(uint32_t returns, uint32_t number)
{
    static const char kinds[16][17] = {
        "0123453445555555", "1013333333333333", "2124444444433333", "3345444444444444",
        "4344544444444444", "5344454444444444", "3344445444444444", "4344444544444444",
        "4344444454444444", "5344444445444444", "5344444444544444", "5334444444455444",
        "5334444444455544", "5334444444445554", "5334444444444555", "5334444444444455",
    };
    return (uint32_t)(kinds[returns][number] - '0');
}

static uint32_t channel_of(const uint8_t *field)
{
    return (field[FLAGS] & CHANNEL_BITS) >> 4;
}

static void enter_channel(tp_laz_extended *state, uint32_t index, const uint8_t *latest)
{
    tp_laz_channel *channel = &state->channels[index];
    state->channel = index;
    if (channel->started)
        return;
    channel->started = true;
    memcpy(channel->last, latest, SIZE);
    channel->last[FLAGS] = (uint8_t)((latest[FLAGS] & ~CHANNEL_BITS) | (int)index << 4);
    for (size_t i = 0; i < 8; i++) {
        channel->position.heights[i] = tp_get_u32(latest + Z);
        channel->intensities[i] = tp_get_u16(latest + INTENSITY);
    }
    channel->clock.tracks[0].time = tp_get_u64(latest + TIME);
}

void tp_laz_extended_start(tp_laz_extended *state, const uint8_t *first)
{
    enter_channel(state, channel_of(first), first);
}

static uint32_t find_changes(const tp_laz_extended *state, const uint8_t *field)
{
    uint32_t index = channel_of(field);
    const uint8_t *last =
        state->channels[state->channels[index].started ? index : state->channel].last;
    uint32_t step = (uint32_t)(field[RETURNS] - last[RETURNS]) & 15;
    return (step <= 1    ? step
            : step == 15 ? PREVIOUS_NUMBER
                         : OTHER_NUMBER) |
           (field[RETURNS] >> 4 != last[RETURNS] >> 4 ? NEW_RETURNS : 0U) |
           (tp_get_u16(field + ANGLE) != tp_get_u16(last + ANGLE) ? NEW_ANGLE : 0U) |
           (tp_get_u64(field + TIME) != tp_get_u64(last + TIME) ? NEW_TIME : 0U) |
           (tp_get_u16(field + SOURCE) != tp_get_u16(last + SOURCE) ? NEW_SOURCE : 0U) |
           (index != state->channel ? NEW_CHANNEL : 0U);
}

/* Codes the mask of changes, and moves to the point's channel. */
TP_LAZ_INLINE uint32_t code_changes(tp_laz_stream *stream, tp_laz_extended *state,
                                    const uint8_t *field)
{
    tp_laz_channel *channel = &state->channels[state->channel];
    uint32_t number = channel->last[RETURNS] & 15, returns = channel->last[RETURNS] >> 4;
    uint32_t context = (number == 1) + 2U * (number >= returns) + 4U * channel->time_changed;
    uint32_t changes = tp_laz_symbol(stream, &channel->changes[context], 128,
                                     stream->writing ? find_changes(state, field) : 0);
    if (changes & NEW_CHANNEL) {
        uint32_t next = state->channel + 1;
        next += tp_laz_symbol(stream, &channel->channel_step, 3, (channel_of(field) - next) % 4);
        enter_channel(state, next % 4, channel->last);
    }
    return changes;
}

TP_LAZ_INLINE uint8_t code_returns(tp_laz_stream *stream, tp_laz_channel *channel, uint32_t changes,
                                   uint32_t value)
{
    uint32_t number = channel->last[RETURNS] & 15, returns = channel->last[RETURNS] >> 4;
    if (changes & NEW_RETURNS)
        returns = tp_laz_symbol(stream, &channel->returns[returns], 16, value >> 4);
    if ((changes & 3) != OTHER_NUMBER)
        number += (changes & 1) - (changes >> 1 & 1);
    else if (changes & NEW_TIME)
        number = tp_laz_symbol(stream, &channel->numbers[number], 16, value & 15);
    else
        number += 2 + tp_laz_symbol(stream, &channel->number_step, 13, (value - number - 2) & 15);
    return (uint8_t)(returns << 4 | (number & 15));
}

/* The six flags, closed up over the two bits of the channel. */
static uint32_t pack_flags(uint32_t byte)
{
    return (byte >> 2 & 0x30) | (byte & 15);
}

/* The fields with a layer each. `place` is 2 for a pulse's first return plus 1 for its last. */
TP_LAZ_INLINE void code_attributes(tp_laz_stream *const *layers, tp_laz_channel *channel,
                                   uint32_t changes, uint32_t place, uint8_t *field)
{
    const uint8_t *last = channel->last;
    uint32_t new_time = channel->time_changed;
    tp_laz_stream *stream = layers[TP_LAZ_LAYER_CLASS];
    if (stream)
        field[CLASS] = tp_laz_byte(stream, &channel->classes[last[CLASS] % 32 * 2 + (place == 3)],
                                   0, field[CLASS]);
    stream = layers[TP_LAZ_LAYER_FLAGS];
    if (stream) {
        uint32_t flags = tp_laz_symbol(stream, &channel->flags[pack_flags(last[FLAGS])], 64,
                                       pack_flags(field[FLAGS]));
        field[FLAGS] = (uint8_t)((flags & 0x30) << 2 | (last[FLAGS] & CHANNEL_BITS) | (flags & 15));
    }
    stream = layers[TP_LAZ_LAYER_INTENSITY];
    if (stream) {
        uint16_t *intensity = &channel->intensities[2 * place + new_time];
        *intensity = (uint16_t)tp_laz_integer(stream, &channel->intensity, place, 16, *intensity,
                                              tp_get_u16(field + INTENSITY));
        tp_put_u16(field + INTENSITY, *intensity);
    }
    stream = layers[TP_LAZ_LAYER_ANGLE];
    if (stream && (changes & NEW_ANGLE))
        tp_put_u16(field + ANGLE,
                   (uint16_t)tp_laz_integer(stream, &channel->angle, new_time, 16,
                                            tp_get_u16(last + ANGLE), tp_get_u16(field + ANGLE)));
    stream = layers[TP_LAZ_LAYER_USER_DATA];
    if (stream)
        field[USER_DATA] =
            tp_laz_byte(stream, &channel->user_data[last[USER_DATA] / 4], 0, field[USER_DATA]);
    stream = layers[TP_LAZ_LAYER_SOURCE];
    if (stream && (changes & NEW_SOURCE))
        tp_put_u16(field + SOURCE, (uint16_t)tp_laz_rare_integer(stream, &channel->source, 0, 16,
                                                                 tp_get_u16(last + SOURCE),
                                                                 tp_get_u16(field + SOURCE)));
    stream = layers[TP_LAZ_LAYER_TIME];
    if (stream && new_time)
        tp_put_u64(field + TIME,
                   tp_laz_time(stream, &channel->clock, false, tp_get_u64(field + TIME)));
}

TP_CLONED static void code_point(tp_laz_stream *const *layers, tp_laz_extended *state,
                                 uint8_t *record)
{
    tp_laz_stream *stream = layers[TP_LAZ_LAYER_XY];
    uint32_t changes = code_changes(stream, state, record);
    tp_laz_channel *channel = &state->channels[state->channel];
    /* Reading changes the last record in place, so that the next point waits for no copy. */
    uint8_t *field = stream->writing ? record : channel->last;
    channel->time_changed = changes & NEW_TIME;
    field[RETURNS] = code_returns(stream, channel, changes, field[RETURNS]);
    uint32_t number = field[RETURNS] & 15, returns = field[RETURNS] >> 4;
    tp_laz_xyz(stream, layers[TP_LAZ_LAYER_Z], &channel->position,
               2 * kind_of_return(returns, number) + channel->time_changed, number, returns,
               channel->last, field);
    code_attributes(layers, channel, changes, 2U * (number == 1) + (number >= returns), field);
    memcpy(stream->writing ? channel->last : record, field, SIZE);
}

void tp_laz_extended_point(tp_laz_stream *const *layers, tp_laz_extended *state, uint8_t *field)
{
    code_point(layers, state, field);
}
