/* The fields that point formats 0 to 5 share. */
#include "core/clones.h"
#include "datasets/formats/laz/fields.h"

/* Byte offsets in the record. */
enum { Z = 8, INTENSITY = 12, RETURNS = 14, CLASS = 15, ANGLE = 16, USER_DATA = 17, SOURCE = 18 };
/* Bits of the mask of changed fields. The two versions disagree on the top two. */
enum { NEW_SOURCE = 1, NEW_USER_DATA = 2, NEW_ANGLE = 4, NEW_CLASS = 8 };
enum { NEW_INTENSITY = 16, NEW_RETURNS = 32, V1_NEW_RETURNS = 16, V1_NEW_INTENSITY = 32 };

/* The format's 16 kinds of point, by the number of returns and then the return's number. */
static uint32_t kind_of_return(uint8_t returns_byte)
{
    static const uint8_t kinds[64] = {
        15, 14, 13, 12, 11, 10, 9,  8,  14, 0,  1,  3,  6,  10, 10, 9,  //
        13, 1,  2,  4,  7,  11, 11, 10, 12, 3,  4,  5,  8,  12, 12, 11, //
        11, 6,  7,  8,  9,  13, 13, 12, 10, 10, 11, 12, 13, 14, 14, 13, //
        9,  10, 11, 12, 13, 14, 15, 14, 8,  9,  10, 11, 12, 13, 14, 15,
    };
    return kinds[returns_byte & 63];
}

static uint32_t common_changes(const uint8_t *last, const uint8_t *field)
{
    return (field[CLASS] != last[CLASS] ? NEW_CLASS : 0U) |
           (field[ANGLE] != last[ANGLE] ? NEW_ANGLE : 0U) |
           (field[USER_DATA] != last[USER_DATA] ? NEW_USER_DATA : 0U) |
           (tp_get_u16(field + SOURCE) != tp_get_u16(last + SOURCE) ? NEW_SOURCE : 0U);
}

/* A byte that has a model for each value it had before. */
static void code_successor(tp_laz_stream *stream, tp_laz_model **models, size_t at,
                           const uint8_t *last, uint8_t *field)
{
    field[at] = tp_laz_byte(stream, &models[last[at]], 0, field[at]);
}

static void code_short(tp_laz_stream *stream, tp_laz_integers *models, size_t at,
                       const uint8_t *last, uint8_t *field)
{
    tp_put_u16(field + at,
               (uint16_t)tp_laz_rare_integer(stream, models, 0, 16, tp_get_u16(last + at),
                                             tp_get_u16(field + at)));
}

static void code_origin(tp_laz_stream *stream, tp_laz_legacy *state, uint32_t changes,
                        const uint8_t *last, uint8_t *field)
{
    if (changes & NEW_USER_DATA)
        code_successor(stream, state->user_data, USER_DATA, last, field);
    if (changes & NEW_SOURCE)
        code_short(stream, &state->source, SOURCE, last, field);
}

TP_CLONED static void code_point(tp_laz_stream *stream, tp_laz_legacy *state, const uint8_t *last,
                                 uint8_t *restrict field)
{
    uint32_t changes = 0;
    if (stream->writing) {
        uint16_t expected = state->intensities[kind_of_return(field[RETURNS])];
        changes = common_changes(last, field) |
                  (field[RETURNS] != last[RETURNS] ? NEW_RETURNS : 0U) |
                  (tp_get_u16(field + INTENSITY) != expected ? NEW_INTENSITY : 0U);
    }
    changes = tp_laz_symbol(stream, &state->changes, 64, changes);
    if (changes & NEW_RETURNS)
        code_successor(stream, state->returns, RETURNS, last, field);
    uint32_t returns = field[RETURNS], kind = kind_of_return(field[RETURNS]);
    uint16_t *intensity = &state->intensities[kind];
    if (changes & NEW_INTENSITY)
        *intensity = (uint16_t)tp_laz_integer(stream, &state->intensity, TP_MIN(kind, 3), 16,
                                              *intensity, tp_get_u16(field + INTENSITY));
    tp_put_u16(field + INTENSITY, *intensity);
    if (changes & NEW_CLASS)
        code_successor(stream, state->classes, CLASS, last, field);
    if (changes & NEW_ANGLE) /* by the direction of the mirror */
        field[ANGLE] =
            tp_laz_byte(stream, &state->angles[returns >> 6 & 1], last[ANGLE], field[ANGLE]);
    code_origin(stream, state, changes, last, field);
    tp_laz_xyz(stream, stream, &state->position, kind, returns & 7, returns >> 3 & 7, last, field);
}

/* The first version predicts a step as the median of the last three. */
void tp_laz_legacy_point(tp_laz_stream *stream, tp_laz_legacy *state, const uint8_t *last,
                         uint8_t *field)
{
    code_point(stream, state, last, field);
}

static void code_step_v1(tp_laz_stream *stream, tp_laz_legacy *state, size_t axis, uint32_t context,
                         const uint8_t *last, uint8_t *field)
{
    int32_t *steps = state->v1.steps[axis];
    int32_t low = TP_MIN(steps[0], steps[1]), high = TP_MAX(steps[0], steps[1]);
    int32_t median = steps[2] < low ? low : TP_MIN(steps[2], high);
    uint32_t from = tp_get_u32(last + 4 * axis);
    uint32_t step =
        tp_laz_rare_integer(stream, axis ? &state->position.y : &state->position.x, context, 32,
                            (uint32_t)median, tp_get_u32(field + 4 * axis) - from);
    steps[state->v1.oldest] = (int32_t)step;
    tp_put_u32(field + 4 * axis, from + step);
}

void tp_laz_legacy_point_v1(tp_laz_stream *stream, tp_laz_legacy *state, const uint8_t *last,
                            uint8_t *field)
{
    code_step_v1(stream, state, 0, 0, last, field);
    uint32_t width = stream->width;
    code_step_v1(stream, state, 1, TP_MIN(width, 19), last, field);
    width = (width + stream->width) / 2;
    state->v1.oldest = (state->v1.oldest + 1) % 3;
    tp_put_u32(field + Z, tp_laz_rare_integer(stream, &state->position.z, TP_MIN(width, 19), 32,
                                              tp_get_u32(last + Z), tp_get_u32(field + Z)));

    uint32_t changes =
        common_changes(last, field) | (field[RETURNS] != last[RETURNS] ? V1_NEW_RETURNS : 0U) |
        (tp_get_u16(field + INTENSITY) != tp_get_u16(last + INTENSITY) ? V1_NEW_INTENSITY : 0U);
    changes = tp_laz_symbol(stream, &state->changes, 64, changes);
    if (changes & V1_NEW_INTENSITY)
        code_short(stream, &state->intensity, INTENSITY, last, field);
    if (changes & V1_NEW_RETURNS)
        code_successor(stream, state->returns, RETURNS, last, field);
    if (changes & NEW_CLASS)
        code_successor(stream, state->classes, CLASS, last, field);
    if (changes & NEW_ANGLE)
        field[ANGLE] = (uint8_t)tp_laz_rare_integer(stream, &state->v1.angle, width < 3, 8,
                                                    last[ANGLE], field[ANGLE]);
    code_origin(stream, state, changes, last, field);
}
