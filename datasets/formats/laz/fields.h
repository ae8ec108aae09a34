/* How LAZ predicts each part of a point record from the records before it.
 *
 * Every function codes one part of one record in the direction of its stream: a writing stream
 * finds the part in `field` and leaves it as it is, a reading stream puts it there. `last` is the
 * same part of the record to predict from. Each state starts a chunk zeroed. */
#ifndef TP_DATASETS_FORMATS_LAZ_FIELDS_H
#define TP_DATASETS_FORMATS_LAZ_FIELDS_H

#include "datasets/formats/laz/stream.h"

/* Times, taken as 64-bit integers. Up to four interleaved sequences each keep their own pace. */
typedef struct {
    struct {
        uint64_t time;
        int32_t pace;
        uint32_t surprises; /* steps far from the pace since it last held */
    } tracks[4];
    uint32_t current, newest;
    tp_laz_model *at_rest, *moving;
    tp_laz_integers steps;
} tp_laz_clock;

/* Set tracks[0].time from the chunk's first record. In layered chunks another layer says whether
 * the time changed, so that `may_repeat` is false. */
uint64_t tp_laz_time(tp_laz_stream *stream, tp_laz_clock *clock, bool may_repeat, uint64_t time);
uint64_t tp_laz_time_v1(tp_laz_stream *stream, tp_laz_clock *clock, uint64_t time);

typedef struct {
    tp_laz_model *changes, *bytes[6];
    tp_laz_integers v1;
} tp_laz_colour;

void tp_laz_rgb(tp_laz_stream *stream, tp_laz_colour *colour, const uint8_t *last, uint8_t *field);
void tp_laz_rgb_v1(tp_laz_stream *stream, tp_laz_colour *colour, const uint8_t *last,
                   uint8_t *field);
void tp_laz_infrared(tp_laz_stream *stream, tp_laz_colour *colour, const uint8_t *last,
                     uint8_t *field);

typedef struct {
    tp_laz_model *descriptor, *placements[4];
    uint32_t placement, jump;
    tp_laz_integers jumps, sizes, locations, directions;
} tp_laz_wave;

void tp_laz_wave_packet(tp_laz_stream *stream, tp_laz_wave *wave, const uint8_t *last,
                        uint8_t *field);

/* Five recent steps along an axis, sorted. Their median predicts the next. */
typedef struct {
    int32_t sorted[5];
    bool drop_lowest;
} tp_laz_steps;

typedef struct {
    tp_laz_steps x_steps[16], y_steps[16];
    uint32_t heights[8];
    tp_laz_integers x, y, z;
} tp_laz_position;

/* A step from `last`, which `steps` predicts and then learns. */
TP_LAZ_INLINE uint32_t tp_laz_step(tp_laz_stream *stream, tp_laz_integers *models, uint32_t context,
                                   tp_laz_steps *steps, uint32_t last, uint32_t value)
{
    int32_t *sorted = steps->sorted, median = sorted[2];
    int32_t step =
        (int32_t)tp_laz_integer(stream, models, context, 32, (uint32_t)median, value - last);
    /* The new step pushes out one extreme; the other's turn comes once a step lands on the side
     * that lost one. Minima and maxima insert it without a branch. */
    const int32_t *kept = sorted + steps->drop_lowest;
    int32_t a = kept[0], b = kept[1], c = kept[2], d = kept[3];
    int32_t up_to_b = TP_MIN(b, step), up_to_c = TP_MIN(c, step), up_to_d = TP_MIN(d, step);
    sorted[0] = TP_MIN(a, step);
    sorted[1] = TP_MAX(a, up_to_b);
    sorted[2] = TP_MAX(b, up_to_c);
    sorted[3] = TP_MAX(c, up_to_d);
    sorted[4] = TP_MAX(d, step);
    steps->drop_lowest = (int64_t)step >= (int64_t)median + steps->drop_lowest;
    return last + (uint32_t)step;
}

/* X and Y, the first eight bytes of a record, and then Z unless `z_stream` is NULL. The wider the
 * corrections so far, the wider the next is expected to be. */
TP_LAZ_INLINE void tp_laz_xyz(tp_laz_stream *xy_stream, tp_laz_stream *z_stream,
                              tp_laz_position *position, uint32_t kind, uint32_t number,
                              uint32_t returns, const uint8_t *last, uint8_t *field)
{
    uint32_t single = returns == 1;
    tp_put_u32(field, tp_laz_step(xy_stream, &position->x, single, &position->x_steps[kind],
                                  tp_get_u32(last), tp_get_u32(field)));
    uint32_t width = xy_stream->width;
    tp_put_u32(field + 4,
               tp_laz_step(xy_stream, &position->y, single + (TP_MIN(width, 20) & ~1U),
                           &position->y_steps[kind], tp_get_u32(last + 4), tp_get_u32(field + 4)));
    if (!z_stream)
        return;
    width = (width + xy_stream->width) / 2;
    uint32_t from_last_return = returns > number ? returns - number : number - returns;
    uint32_t *height = &position->heights[TP_MIN(from_last_return, 7)];
    *height = tp_laz_integer(z_stream, &position->z, single + (TP_MIN(width, 18) & ~1U), 32,
                             *height, tp_get_u32(field + 8));
    tp_put_u32(field + 8, *height);
}

/* The 20 bytes that point formats 0 to 5 begin with. Reading needs `last` copied to `field`. */
typedef struct {
    tp_laz_position position;
    uint16_t intensities[16];
    tp_laz_model *changes, *angles[2], *returns[256], *classes[256], *user_data[256];
    tp_laz_integers intensity, source;
    struct {
        int32_t steps[2][3];
        uint32_t oldest;
        tp_laz_integers angle;
    } v1;
} tp_laz_legacy;

void tp_laz_legacy_point(tp_laz_stream *stream, tp_laz_legacy *state, const uint8_t *last,
                         uint8_t *field);
void tp_laz_legacy_point_v1(tp_laz_stream *stream, tp_laz_legacy *state, const uint8_t *last,
                            uint8_t *field);

/* The 30 bytes that point formats 6 to 10 begin with, in nine layers. */
enum {
    TP_LAZ_LAYER_XY, /* with the returns, the scanner channel, and which other fields changed */
    TP_LAZ_LAYER_Z,
    TP_LAZ_LAYER_CLASS,
    TP_LAZ_LAYER_FLAGS,
    TP_LAZ_LAYER_INTENSITY,
    TP_LAZ_LAYER_ANGLE,
    TP_LAZ_LAYER_USER_DATA,
    TP_LAZ_LAYER_SOURCE,
    TP_LAZ_LAYER_TIME,
    TP_LAZ_POINT_LAYERS
};

typedef struct {
    bool started, time_changed;
    uint8_t last[30];
    tp_laz_position position;
    uint16_t intensities[8];
    tp_laz_model *changes[8], *channel_step, *returns[16], *numbers[16], *number_step;
    tp_laz_model *classes[64], *flags[64], *user_data[64];
    tp_laz_integers intensity, angle, source;
    tp_laz_clock clock;
} tp_laz_channel;

/* Each of a scanner's four channels is predicted from its own points. */
typedef struct {
    uint32_t channel;
    tp_laz_channel channels[4];
} tp_laz_extended;

void tp_laz_extended_start(tp_laz_extended *state, const uint8_t *first);
/* The fields of a layer that is NULL keep their last values. */
void tp_laz_extended_point(tp_laz_stream *const *layers, tp_laz_extended *state, uint8_t *field);

#endif
