/* The log as an event file of TensorBoard: TFRecords that hold Event messages with scalars. */
#ifndef TP_TRAIN_EVENTS_H
#define TP_TRAIN_EVENTS_H

#include "train/history.h"

#define TP_EVENTS_FILE "events.out.tfevents.trigpoint"

/* Brings the file from `*written` rows up to `rows`. From none it is replaced whole. Otherwise it
 * grows in place, which is what a running TensorBoard follows. */
tp_status tp_events_write(const char *path, size_t *written, const tp_history *history, size_t rows,
                          tp_context *ctx);

#endif
