/* GPS times: a step is told as a multiple of the usual step, the pace, plus a correction. */
#include <math.h>

#include "datasets/formats/laz/fields.h"

/* Symbols 0 to 500 are multiples of the pace, and 501 to 510 the multiples -1 to -10. */
enum { MOST_PACES = 500, MOST_PACES_BACK = 10, PACE_SYMBOLS = MOST_PACES + MOST_PACES_BACK + 1 };
enum { V1_MOST_PACES = 509, V1_JUMP, V1_REPEAT, V1_SYMBOLS };

static bool within_a_step(uint64_t from, uint64_t to)
{
    return (int64_t)(to - from) == (int32_t)(to - from);
}

static int32_t nearest_multiple(int32_t step, int32_t pace, int32_t least, int32_t most)
{
    float ratio = (float)step / (float)pace;
    if (ratio <= (float)least || ratio >= (float)most)
        return ratio > 0 ? most : least;
    return (int32_t)(ratio + copysignf(0.5F, ratio));
}

/* Advances the current track. The fourth surprising step becomes its pace. */
static uint64_t advance(tp_laz_stream *stream, tp_laz_clock *clock, uint32_t context,
                        uint32_t predicted, bool surprising, uint64_t time)
{
    uint32_t i = clock->current;
    int32_t step = (int32_t)tp_laz_integer(stream, &clock->steps, context, 32, predicted,
                                           (uint32_t)(time - clock->tracks[i].time));
    if (clock->tracks[i].pace == 0 || (surprising && ++clock->tracks[i].surprises > 3)) {
        clock->tracks[i].pace = step;
        clock->tracks[i].surprises = 0;
    }
    return clock->tracks[i].time += (uint64_t)step;
}

static uint64_t advance_by_paces(tp_laz_stream *stream, tp_laz_clock *clock, uint32_t symbol,
                                 uint64_t time)
{
    int32_t paces = symbol <= MOST_PACES ? (int32_t)symbol : MOST_PACES - (int32_t)symbol;
    uint32_t predicted = (uint32_t)paces * (uint32_t)clock->tracks[clock->current].pace;
    if (paces == 1) {
        clock->tracks[clock->current].surprises = 0;
        return advance(stream, clock, 1, predicted, false, time);
    }
    bool surprising = paces == 0 || paces == MOST_PACES || paces == -MOST_PACES_BACK;
    uint32_t context = paces == 0   ? 7
                       : paces < 0  ? 5U + surprising
                       : paces < 10 ? 2
                                    : 3U + surprising;
    return advance(stream, clock, context, predicted, surprising, time);
}

static uint64_t start_track(tp_laz_stream *stream, tp_laz_clock *clock, uint64_t time)
{
    uint64_t high = tp_laz_rare_integer(stream, &clock->steps, 8, 32,
                                        (uint32_t)(clock->tracks[clock->current].time >> 32),
                                        (uint32_t)(time >> 32));
    uint32_t i = clock->current = clock->newest = (clock->newest + 1) % 4;
    clock->tracks[i].pace = 0;
    clock->tracks[i].surprises = 0;
    return clock->tracks[i].time = high << 32 | tp_laz_raw(stream, 32, (uint32_t)time);
}

/* `new_track` is that event's symbol. A repeat stands just before it, but first of all at rest. */
static uint32_t choose_symbol(const tp_laz_clock *clock, bool may_repeat, uint32_t new_track,
                              uint64_t time)
{
    uint64_t last = clock->tracks[clock->current].time;
    int32_t pace = clock->tracks[clock->current].pace;
    if (may_repeat && time == last)
        return pace ? new_track - 1 : 0;
    if (!within_a_step(last, time)) {
        for (uint32_t on = 1; on < 4; on++)
            if (within_a_step(clock->tracks[(clock->current + on) % 4].time, time))
                return new_track + on;
        return new_track;
    }
    if (pace == 0)
        return new_track - 1;
    int32_t paces = nearest_multiple((int32_t)(time - last), pace, -MOST_PACES_BACK, MOST_PACES);
    return (uint32_t)(paces < 0 ? MOST_PACES - paces : paces);
}

uint64_t tp_laz_time(tp_laz_stream *stream, tp_laz_clock *clock, bool may_repeat, uint64_t time)
{
    /* A writer changes track once at most. */
    for (int changes = 0; changes < 4; changes++) {
        bool moving = clock->tracks[clock->current].pace != 0;
        uint32_t new_track = (moving ? PACE_SYMBOLS : 1U) + may_repeat;
        uint32_t symbol = stream->writing ? choose_symbol(clock, may_repeat, new_track, time) : 0;
        symbol =
            tp_laz_symbol(stream, moving ? &clock->moving : &clock->at_rest, new_track + 4, symbol);
        if (moving && symbol < PACE_SYMBOLS)
            return advance_by_paces(stream, clock, symbol, time);
        if (!moving && symbol == new_track - 1)
            return advance(stream, clock, 0, 0, false, time);
        if (symbol < new_track)
            return clock->tracks[clock->current].time;
        if (symbol == new_track)
            return start_track(stream, clock, time);
        clock->current = (clock->current + symbol - new_track) % 4;
    }
    stream->fault = TP_MAX(stream->fault, TP_LAZ_DAMAGED);
    return time;
}

/* The first version has one track, and no steps backwards. */
uint64_t tp_laz_time_v1(tp_laz_stream *stream, tp_laz_clock *clock, uint64_t time)
{
    uint64_t last = clock->tracks[0].time;
    int32_t pace = clock->tracks[0].pace;
    uint32_t symbol = time == last ? V1_REPEAT : within_a_step(last, time) ? 1 : V1_JUMP;
    if (pace == 0) {
        static const uint32_t meanings[3] = {V1_REPEAT, 1, V1_JUMP};
        symbol = symbol == V1_REPEAT ? 0 : symbol == V1_JUMP ? 2 : 1;
        symbol = meanings[tp_laz_symbol(stream, &clock->at_rest, 3, symbol)];
    } else {
        if (stream->writing && symbol == 1)
            symbol = (uint32_t)nearest_multiple((int32_t)(time - last), pace, 0, V1_MOST_PACES);
        symbol = tp_laz_symbol(stream, &clock->moving, V1_SYMBOLS, symbol);
    }
    if (symbol == V1_REPEAT)
        return last;
    if (symbol == V1_JUMP)
        return clock->tracks[0].time = tp_laz_raw64(stream, time);
    if (symbol == 1) {
        clock->tracks[0].pace = 0; /* so that this step becomes the pace */
        return advance(stream, clock, pace != 0, (uint32_t)pace, false, time);
    }
    if (symbol == 0)
        return advance(stream, clock, 2, (uint32_t)(pace / 4), true, time);
    uint32_t context = symbol < 10 ? 3 : symbol < 50 ? 4 : 5;
    return advance(stream, clock, context, symbol * (uint32_t)pace, symbol == V1_MOST_PACES, time);
}
