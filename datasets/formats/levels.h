/* The one rule for the scale of colours and intensities, which few formats state. */
#ifndef TP_DATASETS_FORMATS_LEVELS_H
#define TP_DATASETS_FORMATS_LEVELS_H

#include "datasets/formats/points.h"

/* Red, green or blue. */
bool tp_is_colour(const char *name);
/* The value of a full channel: 1 for real numbers up to 1, 255 for values up to 255, as in the many
 * LAS files that keep bytes in 16 bits, and else 65535. The three channels decide together. */
double tp_full_colour(const tp_header *header, const tp_summary *summary);
/* Of 16 bits it takes the high ones, which undoes a factor of both 256 and 257. */
uint8_t tp_colour_byte(double value, double full);

/* Whole numbers from 0 to 65535, which LAS holds as they are. */
bool tp_is_count(tp_range intensities);
/* The darkest and the brightest intensity: the stated limits, if the values keep within them; else
 * 0 or the least value, and 1 or the greatest. */
tp_limits tp_intensity_span(tp_range intensities, tp_limits stated);

/* The type that keeps all these values in the fewest bytes. */
tp_scalar tp_narrowest_type(tp_range range);

#endif
