#include "tests/datasets/e57_samples.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/e57/pages.h"

enum { PAGE = 1024, CONTENTS = 1020, MOST_FIELDS = 32 };

static uint64_t file_offset(size_t position)
{
    return position + position / CONTENTS * 4;
}

static void append_zeros(tp_buffer *out, size_t count)
{
    while (count--)
        tp_buffer_append(out, "", 1);
}

static void pack_field(tp_buffer *stream, const e57_sample_field *field, size_t records)
{
    size_t width = (size_t)field->float_bits, position = 0;
    for (uint64_t span = (uint64_t)field->most - (uint64_t)field->least; span; span /= 2)
        width++;
    append_zeros(stream, (records * width + 7) / 8);
    for (size_t i = 0; i < records && !stream->failed; i++) {
        double value = field->values[i];
        uint64_t bits = 0;
        if (field->float_bits == 32)
            memcpy(&bits, &(float){(float)value}, 4);
        else if (field->float_bits == 64)
            memcpy(&bits, &value, 8);
        else
            bits = (uint64_t)llround(field->scale != 0 ? (value - field->offset) / field->scale
                                                       : value) -
                   (uint64_t)field->least;
        for (size_t bit = 0; bit < width; bit++, position++)
            ((uint8_t *)stream->data)[position / 8] |= (uint8_t)((bits >> bit & 1) << position % 8);
    }
}

/* Returns whether bytes are left for another. */
static bool append_packet(tp_buffer *out, const e57_sample_scan *scan, const tp_buffer *streams,
                          size_t *sent)
{
    uint16_t head[3 + MOST_FIELDS] = {1, 0, (uint16_t)scan->field_count};
    size_t size = 2 * (3 + scan->field_count);
    for (size_t i = 0; i < scan->field_count; i++) {
        head[3 + i] =
            (uint16_t)TP_MIN(streams[i].size - sent[i], (scan->share ? scan->share : 1000) + i);
        size += head[3 + i];
    }
    head[1] = (uint16_t)((size + 3) / 4 * 4 - 1);
    tp_buffer_append(out, head, 2 * (3 + scan->field_count));
    bool more = false;
    for (size_t i = 0; i < scan->field_count; i++) {
        if (head[3 + i])
            tp_buffer_append(out, streams[i].data + sent[i], head[3 + i]);
        sent[i] += head[3 + i];
        more |= sent[i] < streams[i].size;
    }
    append_zeros(out, head[1] + 1 - size);
    return more;
}

static void append_section(tp_buffer *out, const e57_sample_scan *scan)
{
    tp_buffer streams[MOST_FIELDS] = {{0}};
    size_t sent[MOST_FIELDS] = {0}, start = out->size;
    for (size_t i = 0; i < scan->field_count; i++)
        pack_field(&streams[i], &scan->fields[i], scan->records);
    append_zeros(out, 32);
    for (size_t packets = 0; append_packet(out, scan, streams, sent); packets++)
        if (packets % 3 == 0)
            tp_buffer_append(out, "\2\0\7\0\0\0\0", 8); /* an empty packet */
    if (!out->failed)
        memcpy(out->data + start, (uint64_t[]){1, out->size - start, file_offset(start + 32)}, 24);
    for (size_t i = 0; i < scan->field_count; i++)
        tp_buffer_free(&streams[i]);
}

static void describe_scan(tp_buffer *xml, const e57_sample_scan *scan, uint64_t offset)
{
    tp_buffer_printf(xml,
                     "<vectorChild type=\"Structure\">%s\n<points type=\"CompressedVector\" "
                     "fileOffset=\"%" PRIu64
                     "\" recordCount=\"%zu\">\n<prototype type=\"Structure\">\n",
                     scan->xml ? scan->xml : "", offset, scan->records);
    for (size_t i = 0; i < scan->field_count; i++) {
        const e57_sample_field *field = &scan->fields[i];
        tp_buffer_printf(xml, "<%s type=\"%s\"", field->name,
                         field->float_bits   ? "Float"
                         : field->scale != 0 ? "ScaledInteger"
                                             : "Integer");
        if (!field->float_bits)
            tp_buffer_printf(xml, " minimum=\"%" PRId64 "\" maximum=\"%" PRId64 "\"", field->least,
                             field->most);
        if (field->scale != 0)
            tp_buffer_printf(xml, " scale=\"%.17g\" offset=\"%.17g\"", field->scale, field->offset);
        tp_buffer_printf(xml, "%s/>\n", field->float_bits == 32 ? " precision=\"single\"" : "");
    }
    tp_buffer_printf(xml, "</prototype><codecs type=\"Vector\"/></points></vectorChild>\n");
}

void e57_sample_seal(void *file, size_t size)
{
    for (size_t at = 0; at + PAGE <= size; at += PAGE) {
        uint8_t *page = (uint8_t *)file + at;
        uint32_t checksum = __builtin_bswap32(tp_crc32c(page, CONTENTS));
        memcpy(page + CONTENTS, &checksum, 4);
    }
}

void e57_sample_file(tp_buffer *file, const e57_sample *sample)
{
    tp_buffer contents = {0}, xml = {0};
    tp_buffer_append(&contents, "ASTM-E57", 8);
    append_zeros(&contents, 40);
    tp_buffer_printf(
        &xml,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<e57Root type=\"Structure\" "
        "xmlns=\"http://www.astm.org/COMMIT/E57/2010-e57-v1.0\">%s\n<data3D type=\"Vector\" "
        "allowHeterogeneousChildren=\"1\">\n",
        sample->xml ? sample->xml : "");
    for (size_t i = 0; i < sample->scan_count; i++) {
        describe_scan(&xml, &sample->scans[i], file_offset(contents.size));
        append_section(&contents, &sample->scans[i]);
    }
    tp_buffer_printf(&xml, "</data3D></e57Root>\n");
    if (xml.failed)
        abort();
    append_zeros(&contents, sample->unused_bytes);

    size_t xml_at = contents.size;
    const char *found = sample->find ? strstr(xml.data, sample->find) : NULL;
    if (found)
        tp_buffer_printf(&contents, "%.*s%s%s", (int)(found - xml.data), xml.data,
                         sample->replacement, found + strlen(sample->find));
    else
        tp_buffer_append(&contents, xml.data, xml.size);
    size_t xml_size = contents.size - xml_at, pages = (contents.size + CONTENTS - 1) / CONTENTS;
    append_zeros(&contents, pages * CONTENTS - contents.size);
    if (contents.failed)
        abort();
    memcpy(contents.data + 8, (uint64_t[]){1, pages * PAGE, file_offset(xml_at), xml_size, PAGE},
           40);
    file->size = 0;
    for (size_t i = 0; i < pages; i++) {
        tp_buffer_append(file, contents.data + i * CONTENTS, CONTENTS);
        append_zeros(file, PAGE - CONTENTS);
    }
    e57_sample_seal(file->data, file->size);
    tp_buffer_free(&contents);
    tp_buffer_free(&xml);
}
