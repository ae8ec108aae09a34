/* Compresses point records into the point data of a LAZ file, several chunks side by side. The
 * bytes do not depend on the number of threads. */
#ifndef TP_DATASETS_FORMATS_LAZ_ENCODER_H
#define TP_DATASETS_FORMATS_LAZ_ENCODER_H

#include "core/files.h"
#include "datasets/formats/laz/scheme.h"

typedef struct tp_laz_encoder tp_laz_encoder;

/* Writes at the output's position. The scheme has chunks of a fixed size, and `points` is the most
 * that will come. Free the encoder even if this fails. */
tp_status tp_laz_encoder_open(tp_laz_encoder **result, tp_output *output,
                              const tp_laz_scheme *scheme, uint64_t points, tp_context *ctx);
tp_status tp_laz_encode(tp_laz_encoder *encoder, const uint8_t *records, size_t count,
                        tp_context *ctx);
/* Writes the last chunks and the table, and leaves the output behind them. */
tp_status tp_laz_encoder_finish(tp_laz_encoder *encoder, tp_context *ctx);
void tp_laz_encoder_free(tp_laz_encoder *encoder);

#endif
