/* Colours, a byte at a time: a mask says which bytes changed, and only those are coded. */
#include "datasets/formats/laz/fields.h"

enum { RED = 0, GREEN = 2, BLUE = 4, NOT_GREY = 1 << 6 };

static uint32_t changed_bytes(const tp_laz_stream *stream, const uint8_t *last,
                              const uint8_t *field, uint32_t count)
{
    uint32_t mask = 0;
    if (stream->writing)
        for (uint32_t i = 0; i < count; i++)
            mask |= (uint32_t)(field[i] != last[i]) << i;
    return mask;
}

/* Byte i, which is expected to have moved by `trend`. Returns how far it did. */
TP_LAZ_INLINE int follow(tp_laz_stream *stream, tp_laz_colour *colour, uint32_t changes, uint32_t i,
                         int trend, const uint8_t *last, uint8_t *field)
{
    int predicted = TP_MIN(last[i] + trend, 255);
    predicted = TP_MAX(predicted, 0);
    field[i] = changes >> i & 1
                   ? tp_laz_byte(stream, &colour->bytes[i], (uint8_t)predicted, field[i])
                   : last[i];
    return field[i] - last[i];
}

void tp_laz_rgb(tp_laz_stream *stream, tp_laz_colour *colour, const uint8_t *last, uint8_t *field)
{
    uint32_t changes = changed_bytes(stream, last, field, 6);
    if (stream->writing && memcmp(field + RED, field + GREEN, 4) != 0)
        changes |= NOT_GREY;
    changes = tp_laz_symbol(stream, &colour->changes, 128, changes);
    int red[2];
    for (uint32_t half = 0; half < 2; half++)
        red[half] = follow(stream, colour, changes, RED + half, 0, last, field);
    for (uint32_t half = 0; half < 2; half++) {
        if (changes & NOT_GREY) {
            int green = follow(stream, colour, changes, GREEN + half, red[half], last, field);
            follow(stream, colour, changes, BLUE + half, (red[half] + green) / 2, last, field);
        } else {
            field[GREEN + half] = field[BLUE + half] = field[RED + half];
        }
    }
}

void tp_laz_rgb_v1(tp_laz_stream *stream, tp_laz_colour *colour, const uint8_t *last,
                   uint8_t *field)
{
    uint32_t changes =
        tp_laz_symbol(stream, &colour->changes, 64, changed_bytes(stream, last, field, 6));
    for (uint32_t i = 0; i < 6; i++)
        field[i] = changes >> i & 1
                       ? (uint8_t)tp_laz_rare_integer(stream, &colour->v1, i, 8, last[i], field[i])
                       : last[i];
}

void tp_laz_infrared(tp_laz_stream *stream, tp_laz_colour *colour, const uint8_t *last,
                     uint8_t *field)
{
    uint32_t changes =
        tp_laz_symbol(stream, &colour->changes, 4, changed_bytes(stream, last, field, 2));
    for (uint32_t half = 0; half < 2; half++)
        follow(stream, colour, changes, half, 0, last, field);
}
