/* E57's part as a writer. Points come in the file's frame, and are stored in that of their scan. */
#ifndef TP_DATASETS_FORMATS_E57_WRITE_H
#define TP_DATASETS_FORMATS_E57_WRITE_H

#include "datasets/formats/writer.h"

tp_status tp_e57_begin(tp_writer *writer, tp_context *ctx);
tp_status tp_e57_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx);
tp_status tp_e57_finish(tp_writer *writer, tp_context *ctx);
void tp_e57_release(tp_writer *writer);

#endif
