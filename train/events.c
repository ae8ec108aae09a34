#include "train/events.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "core/files.h"

/* Protocol buffers' tags: a field's number times 8, plus its wire type. */
enum { WALL_TIME = 0x09, STEP = 0x10, FILE_VERSION = 0x1a, SUMMARY = 0x2a };
enum { VALUE = 0x0a, NAME = 0x0a, SIMPLE_VALUE = 0x15 };

typedef struct {
    uint8_t bytes[512];
    size_t size;
} message;

static void put_fixed(message *m, uint64_t value, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        m->bytes[m->size++] = (uint8_t)(value >> 8 * i);
}

static void put_varint(message *m, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        put_fixed(m, value | 0x80, 1);
    put_fixed(m, value, 1);
}

static void put_field(message *m, uint8_t tag, const void *bytes, size_t size)
{
    put_varint(m, tag);
    put_varint(m, size);
    memcpy(m->bytes + m->size, bytes, size);
    m->size += size;
}

/* CRC-32C, masked as TFRecords have it. */
static uint32_t checksum(const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78U : 0);
    }
    return (~crc >> 15 | ~crc << 17) + 0xa282ead8U;
}

static void put_event(tp_buffer *out, double time_s, size_t step, uint8_t tag, const void *bytes,
                      size_t size)
{
    uint64_t bits;
    memcpy(&bits, &time_s, sizeof bits);
    message event = {0}, head = {0};
    put_varint(&event, WALL_TIME), put_fixed(&event, bits, 8);
    put_varint(&event, STEP), put_varint(&event, step);
    put_field(&event, tag, bytes, size);
    put_fixed(&head, event.size, 8);
    put_fixed(&head, checksum(head.bytes, 8), 4);
    put_fixed(&event, checksum(event.bytes, event.size), 4);
    tp_buffer_append(out, head.bytes, head.size);
    tp_buffer_append(out, event.bytes, event.size);
}

static void put_row(tp_buffer *out, const tp_history *history, size_t step, double time_s)
{
    const tp_log_row *r = &history->rows[step];
    const struct {
        const char *name;
        float value;
    } scalars[] = {{"train/loss", r->loss},
                   {"train/learning_rate", r->learning_rate},
                   {"train/gradient_norm", r->gradient_norm},
                   {"train/step_seconds", (float)history->step_seconds[step]},
                   {"validation/loss", r->validation_loss},
                   {"validation/accuracy", r->validation_accuracy}};
    message summary = {0};
    for (size_t i = 0; i < TP_COUNT(scalars); i++) {
        uint32_t bits;
        memcpy(&bits, &scalars[i].value, sizeof bits);
        message value = {0};
        put_field(&value, NAME, scalars[i].name, strlen(scalars[i].name));
        put_varint(&value, SIMPLE_VALUE), put_fixed(&value, bits, 4);
        if (!isnan(scalars[i].value))
            put_field(&summary, VALUE, value.bytes, value.size);
    }
    if (summary.size)
        put_event(out, time_s, step, SUMMARY, summary.bytes, summary.size);
}

static tp_status append(const char *path, const tp_buffer *records, tp_context *ctx)
{
    if (records->failed)
        return TP_FAIL_MEMORY(ctx);
    if (records->size == 0)
        return TP_OK;
    FILE *file = fopen(path, "ab");
    if (!file)
        return TP_FAIL_SYSTEM(ctx, path, "open");
    const bool whole = fwrite(records->data, 1, records->size, file) == records->size;
    return fclose(file) == 0 && whole ? TP_OK : TP_FAIL_SYSTEM(ctx, path, "write");
}

tp_status tp_events_write(const char *path, size_t *written, const tp_history *history, size_t rows,
                          tp_context *ctx)
{
    static const char VERSION[] = "brain.Event:2";
    double time_s = (double)time(NULL);
    for (size_t i = *written; i < rows; i++)
        time_s -= fmax(history->step_seconds[i], 0);
    tp_buffer records = {0};
    if (*written == 0)
        put_event(&records, time_s, 0, FILE_VERSION, VERSION, strlen(VERSION));
    for (size_t i = *written; i < rows; i++)
        put_row(&records, history, i, time_s += fmax(history->step_seconds[i], 0));
    const tp_status status = (*written ? append : tp_write_file)(path, &records, ctx);
    tp_buffer_free(&records);
    *written = rows;
    return status;
}
