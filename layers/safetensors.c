#include "layers/safetensors.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "core/files.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "numbers are stored as they are in memory");

static const char METADATA[] = "__metadata__";
static const size_t LARGEST_FILE = (size_t)16 << 30, LARGEST_HEADER = 100 << 20;

/* A sum, so that it does not depend on the order in which another program rewrote the fields. */
static uLong metadata_checksum(json_t *metadata)
{
    uLong sum = 0;
    const char *key;
    json_t *value;
    json_object_foreach (metadata, key, value)
        if (strcmp(key, "crc32") != 0 && json_is_string(value))
            sum += crc32_z(0, (const Bytef *)json_string_value(value), json_string_length(value));
    return sum & 0xffffffffU;
}

static bool describe_tensor(json_t *header, const tp_parameter *p, size_t first, size_t end)
{
    json_t *shape = json_array();
    bool done = true;
    for (size_t i = 0; i < p->tensor.shape.rank; i++)
        done &=
            json_array_append_new(shape, json_integer((json_int_t)p->tensor.shape.size[i])) == 0;
    json_t *entry = json_pack("{sssos[II]}", "dtype", "F32", "shape", shape, "data_offsets",
                              (json_int_t)first, (json_int_t)end);
    return json_object_set_new(header, p->name, entry) == 0 && done;
}

static char *header_text(const tp_file_format *format, const tp_metadata *metadata,
                         const tp_parameters *const *sets)
{
    json_t *header = json_pack("{s{ssso}}", METADATA, "format", format->name, "version",
                               json_sprintf("%u", format->version));
    json_t *fields = json_object_get(header, METADATA);
    bool done = fields;
    for (; metadata->key; metadata++)
        done &= json_object_set_new(fields, metadata->key, json_string(metadata->text)) == 0;
    uLong checksum = metadata_checksum(fields);
    for (size_t offset = 0; *sets; sets++)
        for (const tp_parameter *p = (*sets)->first; p; p = p->next) {
            size_t bytes = tp_count(&p->tensor) * sizeof(float);
            done &= describe_tensor(header, p, offset, offset + bytes);
            checksum = bytes ? crc32_z(checksum, (const Bytef *)p->tensor.data, bytes) : checksum;
            offset += bytes;
        }
    done &= json_object_set_new(fields, "crc32", json_sprintf("%08lx", checksum)) == 0;
    char *text = done ? json_dumps(header, JSON_COMPACT) : NULL;
    json_decref(header);
    return text;
}

tp_status tp_safetensors_write(const char *path, const tp_file_format *format,
                               const tp_metadata *metadata, const tp_parameters *const *sets,
                               tp_context *ctx)
{
    char *header = header_text(format, metadata, sets);
    if (!header)
        return TP_FAIL_MEMORY(ctx);
    tp_output output;
    tp_status status = tp_output_open(&output, path, ctx);
    if (status == TP_OK) {
        uint64_t padded = (strlen(header) + 7) / 8 * 8;
        fwrite(&padded, sizeof padded, 1, output.stream);
        fprintf(output.stream, "%-*s", (int)padded, header);
        for (; *sets; sets++)
            for (const tp_parameter *p = (*sets)->first; p; p = p->next)
                if (tp_count(&p->tensor))
                    fwrite(p->tensor.data, sizeof(float), tp_count(&p->tensor), output.stream);
    }
    free(header);
    return tp_output_close(&output, status, ctx);
}

const char *tp_safetensors_text(const tp_safetensors *file, const char *key)
{
    const char *text =
        json_string_value(json_object_get(json_object_get(file->header, METADATA), key));
    return text ? text : "";
}

static tp_status check_metadata(const tp_safetensors *file, const tp_file_format *format,
                                tp_context *ctx)
{
    const char *found = tp_safetensors_text(file, "format");
    if (strcmp(found, format->name) != 0)
        return TP_FAIL_INPUT(ctx, "%s: not a trigpoint %s: its format is '%.40s'", file->name,
                             format->noun, found);
    unsigned long version = strtoul(tp_safetensors_text(file, "version"), NULL, 10);
    if (version > format->version)
        return TP_FAIL_INPUT(
            ctx, "%s: a %s of version %lu, from a newer trigpoint; this one reads up to version %u",
            file->name, format->noun, version, format->version);
    /* Without the field there is nothing to check: a script that edits the weights drops it. */
    const char *stored = tp_safetensors_text(file, "crc32");
    uLong checksum = metadata_checksum(json_object_get(file->header, METADATA));
    if (stored[0] && strtoul(stored, NULL, 16) != crc32_z(checksum, file->numbers, file->size))
        return TP_FAIL_INPUT(ctx, "%s: the %s is damaged or cut off: its checksum is wrong",
                             file->name, format->noun);
    return TP_OK;
}

static tp_status parse(tp_safetensors *file, const char *bytes, size_t size,
                       const tp_file_format *format, tp_context *ctx)
{
    uint64_t length = 0;
    if (size > sizeof length && bytes[sizeof length] == '{')
        memcpy(&length, bytes, sizeof length);
    if (length == 0 || length > LARGEST_HEADER)
        return TP_FAIL_INPUT(ctx, "%s: not a trigpoint %s: it is no safetensors file", file->name,
                             format->noun);
    if (length > size - sizeof length)
        return TP_FAIL_INPUT(ctx, "%s: the %s is cut off inside its header", file->name,
                             format->noun);
    json_error_t error;
    errno = 0; /* Jansson takes a lack of memory for bad syntax */
    file->header = json_loadb(bytes + sizeof length, length, JSON_REJECT_DUPLICATES, &error);
    if (!file->header && errno == ENOMEM)
        return TP_FAIL_MEMORY(ctx);
    if (!file->header)
        return TP_FAIL_INPUT(ctx, "%s: the %s's header is damaged at byte %d: %s", file->name,
                             format->noun, error.position + (int)sizeof length, error.text);
    file->numbers = (const unsigned char *)bytes + sizeof length + length;
    file->size = size - sizeof length - length;
    return check_metadata(file, format, ctx);
}

tp_status tp_safetensors_wrap(tp_safetensors *file, const char *name, const void *bytes,
                              size_t size, const tp_file_format *format, tp_context *ctx)
{
    *file = (tp_safetensors){.name = name};
    return parse(file, bytes, size, format, ctx);
}

tp_status tp_safetensors_open(tp_safetensors *file, const char *path, const tp_file_format *format,
                              tp_context *ctx)
{
    *file = (tp_safetensors){.name = path};
    TP_TRY(tp_read_file(&file->owned, path, LARGEST_FILE, ctx));
    return parse(file, file->owned.data, file->owned.size, format, ctx);
}

void tp_safetensors_close(tp_safetensors *file)
{
    json_decref(file->header);
    tp_buffer_free(&file->owned);
    *file = (tp_safetensors){0};
}

static size_t whole_at(const json_t *entry, const char *field, size_t index)
{
    json_int_t value = json_integer_value(json_array_get(json_object_get(entry, field), index));
    return value < 0 ? SIZE_MAX : (size_t)value;
}

size_t tp_safetensors_rows(const tp_safetensors *file, const char *name)
{
    return TP_MIN(whole_at(json_object_get(file->header, name), "shape", 0), file->size);
}

static tp_status locate(size_t *offset, const tp_safetensors *file, const tp_parameter *p,
                        tp_context *ctx)
{
    const json_t *entry = json_object_get(file->header, p->name);
    if (!entry)
        return TP_FAIL_INPUT(ctx, "%s: the tensor %s is missing", file->name, p->name);
    const char *type = json_string_value(json_object_get(entry, "dtype"));
    tp_shape shape = {.rank = json_array_size(json_object_get(entry, "shape"))};
    for (size_t i = 0; i < TP_MAX_RANK; i++)
        shape.size[i] = whole_at(entry, "shape", i);
    if (!type || strcmp(type, "F32") != 0 || !tp_shape_equal(p->tensor.shape, shape))
        return TP_FAIL_INPUT(ctx,
                             "%s: the tensor %s is not float32 of the shape that the network has",
                             file->name, p->name);
    size_t first = whole_at(entry, "data_offsets", 0), end = whole_at(entry, "data_offsets", 1);
    if (first > end || end > file->size || end - first != tp_count(&p->tensor) * sizeof(float))
        return TP_FAIL_INPUT(ctx, "%s: the tensor %s does not lie within the file", file->name,
                             p->name);
    *offset = first;
    return TP_OK;
}

tp_status tp_safetensors_load(tp_parameters *set, const tp_safetensors *file, tp_context *ctx)
{
    size_t offset;
    for (const tp_parameter *p = set->first; p; p = p->next)
        TP_TRY(locate(&offset, file, p, ctx));
    TP_TRY(tp_parameters_allocate(set, ctx));
    for (tp_parameter *p = set->first; p; p = p->next) {
        TP_TRY(locate(&offset, file, p, ctx));
        memcpy(p->tensor.data, file->numbers + offset, tp_count(&p->tensor) * sizeof(float));
    }
    return TP_OK;
}
