/* The point records of a LAZ file, in order. Chunks are decoded side by side, a few for each thread
 * at a time, so that memory does not depend on the size of the file. */
#ifndef TP_DATASETS_FORMATS_LAZ_DECODER_H
#define TP_DATASETS_FORMATS_LAZ_DECODER_H

#include "datasets/formats/laz/scheme.h"
#include "datasets/formats/source.h"

typedef struct tp_laz_decoder tp_laz_decoder;

typedef struct {
    const tp_source *source;
    tp_laz_scheme scheme;
    uint64_t start; /* of the point data in the file */
    uint64_t points;
    tp_laz_wanted wanted;
} tp_laz_input;

/* Free the decoder even if this fails. */
tp_status tp_laz_decoder_open(tp_laz_decoder **result, const tp_laz_input *input, tp_context *ctx);
/* Shows 1 to `most` records, valid until the next call. Some must be left. */
tp_status tp_laz_decode(const uint8_t **records, size_t *count, tp_laz_decoder *decoder,
                        size_t most, tp_context *ctx);
void tp_laz_decoder_free(tp_laz_decoder *decoder);

#endif
