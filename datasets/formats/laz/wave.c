/* Wave packets: where a point's waveform is stored, and the line along which it was sampled. */
#include "datasets/formats/laz/fields.h"

enum { DESCRIPTOR = 0, OFFSET = 1, SIZE = 9, LOCATION = 13, DIRECTION = 17 };
/* Where a waveform lies, seen from the last one. */
enum { SAME_PLACE, RIGHT_BEHIND, NEARBY, FAR_AWAY };

static void code_word(tp_laz_stream *stream, tp_laz_integers *models, uint32_t context,
                      const uint8_t *last, uint8_t *word)
{
    tp_put_u32(
        word, tp_laz_rare_integer(stream, models, context, 32, tp_get_u32(last), tp_get_u32(word)));
}

static uint64_t code_offset(tp_laz_stream *stream, tp_laz_wave *wave, const uint8_t *last,
                            uint64_t offset)
{
    uint64_t last_offset = tp_get_u64(last + OFFSET), jump = offset - last_offset;
    uint32_t last_size = tp_get_u32(last + SIZE);
    uint32_t placement = (int64_t)jump != (int32_t)jump ? FAR_AWAY
                         : jump == 0                    ? SAME_PLACE
                         : jump == last_size            ? RIGHT_BEHIND
                                                        : NEARBY;
    wave->placement = tp_laz_symbol(stream, &wave->placements[wave->placement], 4, placement);
    switch (wave->placement) {
    case SAME_PLACE:
        return last_offset;
    case RIGHT_BEHIND:
        return last_offset + last_size;
    case NEARBY:
        wave->jump = tp_laz_rare_integer(stream, &wave->jumps, 0, 32, wave->jump, (uint32_t)jump);
        return last_offset + (uint64_t)(int32_t)wave->jump;
    default:
        return tp_laz_raw64(stream, offset);
    }
}

void tp_laz_wave_packet(tp_laz_stream *stream, tp_laz_wave *wave, const uint8_t *last,
                        uint8_t *field)
{
    field[DESCRIPTOR] = tp_laz_byte(stream, &wave->descriptor, 0, field[DESCRIPTOR]);
    tp_put_u64(field + OFFSET, code_offset(stream, wave, last, tp_get_u64(field + OFFSET)));
    code_word(stream, &wave->sizes, 0, last + SIZE, field + SIZE);
    code_word(stream, &wave->locations, 0, last + LOCATION, field + LOCATION);
    for (uint32_t axis = 0; axis < 3; axis++)
        code_word(stream, &wave->directions, axis, last + DIRECTION + 4 * axis,
                  field + DIRECTION + 4 * axis);
}
