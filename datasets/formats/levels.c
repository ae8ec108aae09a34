#include "datasets/formats/levels.h"

#include <string.h>

bool tp_is_colour(const char *name)
{
    return strcmp(name, "red") == 0 || strcmp(name, "green") == 0 || strcmp(name, "blue") == 0;
}

double tp_full_colour(const tp_header *header, const tp_summary *summary)
{
    double brightest = 0;
    bool real = false;
    for (size_t i = 0; i < header->attribute_count; i++)
        if (tp_is_colour(header->attributes[i].name)) {
            brightest = fmax(brightest, summary->ranges[i].max);
            real |= header->attributes[i].type >= TP_FLOAT32;
        }
    return brightest > UINT8_MAX ? UINT16_MAX : real && brightest <= 1 ? 1 : UINT8_MAX;
}

uint8_t tp_colour_byte(double value, double full)
{
    uint8_t byte;
    tp_scalar_set(&byte, TP_UINT8, 0, full == UINT16_MAX ? floor(value / 256) : value * 255 / full);
    return byte;
}

bool tp_is_count(tp_range intensities)
{
    return intensities.whole && intensities.min >= 0 && intensities.max <= UINT16_MAX;
}

tp_limits tp_intensity_span(tp_range intensities, tp_limits stated)
{
    const double slack = 1e-3 * (stated.high - stated.low); /* some print limits to four digits */
    if (stated.high > stated.low && intensities.min >= stated.low - slack &&
        intensities.max <= stated.high + slack)
        return stated;
    return (tp_limits){fmin(intensities.min, 0), fmax(intensities.max, 1)};
}

tp_scalar tp_narrowest_type(tp_range range)
{
    if (range.whole && range.min >= 0 && range.max <= UINT32_MAX)
        return range.max <= UINT8_MAX ? TP_UINT8 : range.max <= UINT16_MAX ? TP_UINT16 : TP_UINT32;
    if (range.whole && range.min >= INT32_MIN && range.max <= INT32_MAX)
        return range.min >= INT16_MIN && range.max <= INT16_MAX ? TP_INT16 : TP_INT32;
    return range.fits_float ? TP_FLOAT32 : TP_FLOAT64;
}
