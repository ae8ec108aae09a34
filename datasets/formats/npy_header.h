/* The Python dictionary at the head of a NumPy array's file. */
#ifndef TP_DATASETS_FORMATS_NPY_HEADER_H
#define TP_DATASETS_FORMATS_NPY_HEADER_H

#include "datasets/formats/text/lines.h"

/* What follows 'key': in the header; "" if it is absent. */
const char *tp_npy_value_of(const char *text, const char *key);
/* Takes a quoted word, and the comma after it, off `*at`. */
tp_span tp_npy_take_word(const char **at);
/* Takes "(4, 3)" off `*at`. False if it is no such list, or has more than `most` numbers. */
bool tp_npy_take_shape(uint64_t *shape, size_t *axes, size_t most, const char **at);

#endif
