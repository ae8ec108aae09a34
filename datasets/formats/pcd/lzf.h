/* Decodes LZF a piece at a time. liblzf takes only a whole block, and the one block of a
 * compressed PCD file can be gigabytes. */
#ifndef TP_DATASETS_FORMATS_PCD_LZF_H
#define TP_DATASETS_FORMATS_PCD_LZF_H

#include "datasets/formats/source.h"

enum { TP_LZF_HISTORY = 1 << 13, TP_LZF_PIECE = 1 << 15, TP_LZF_LONGEST_RUN = 264 };

/* A copy of a decoder goes on from the same place, by itself. */
typedef struct {
    const tp_source *source; /* plain */
    uint64_t position, end;  /* of the compressed bytes not yet fetched */
    size_t input_next, input_end, output_next, output_end;
    uint8_t input[1 << 14], output[TP_LZF_HISTORY + TP_LZF_PIECE + 2 * TP_LZF_LONGEST_RUN];
} tp_lzf;

void tp_lzf_start(tp_lzf *lzf, const tp_source *source, uint64_t position, uint64_t size);
/* Gives the next `size` bytes, at most TP_LZF_PIECE. They stay valid until the next call. */
tp_status tp_lzf_take(const uint8_t **bytes, tp_lzf *lzf, size_t size, tp_context *ctx);
tp_status tp_lzf_skip(tp_lzf *lzf, uint64_t size, tp_context *ctx);

#endif
