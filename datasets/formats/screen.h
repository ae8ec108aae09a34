/* The part of the reader that counts, and leaves out, points that are valid but unwanted. */
#ifndef TP_DATASETS_FORMATS_SCREEN_H
#define TP_DATASETS_FORMATS_SCREEN_H

#include "datasets/formats/reader.h"

/* Whether points of an attribute with this name can be withheld or noise. */
bool tp_attribute_flags_points(const char *name);
/* On a chunk in the frame of its scan. Makes the unwanted points NaN, and gives their number. */
tp_status tp_screen_chunk(size_t *left_out, tp_reader *reader, tp_context *ctx);
/* After the last chunk: says what was left out, and fails if the range left nothing. */
tp_status tp_screen_conclude(const tp_reader *reader, tp_context *ctx);

#endif
