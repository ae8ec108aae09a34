#include "core/json.h"

#include <math.h>

#include "core/files.h"
#include <stdlib.h>
#include <string.h>

enum { LARGEST_FILE = 256 << 20 };

json_t *tp_json_text(const char *text)
{
    json_t *value = json_string(text);
    if (value)
        return value;
    tp_buffer valid = {0};
    tp_buffer_append_utf8(&valid, text);
    value = valid.failed ? NULL : json_string(valid.data);
    tp_buffer_free(&valid);
    return value;
}

json_t *tp_json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *tp_json_count(size_t count)
{
    return json_integer((json_int_t)count);
}

static int append(const char *bytes, size_t size, void *buffer)
{
    tp_buffer_append(buffer, bytes, size);
    return 0;
}

tp_status tp_json_save(const char *path, json_t *object, int format, tp_context *ctx)
{
    tp_buffer text = {0};
    if (json_object_set_new(object, "format", json_integer(format)) != 0 ||
        json_dump_callback(object, append, &text, JSON_INDENT(1)) != 0)
        text.failed = true;
    tp_buffer_printf(&text, "\n");
    tp_status status = tp_write_file(path, &text, ctx);
    tp_buffer_free(&text);
    json_decref(object);
    return status;
}

tp_status tp_json_load(json_t **object, const char *path, int format, tp_context *ctx)
{
    tp_buffer text = {0};
    tp_status status = tp_read_file(&text, path, LARGEST_FILE, ctx);
    *object = status == TP_OK && text.size ? json_loadb(text.data, text.size, 0, NULL) : NULL;
    tp_buffer_free(&text);
    const json_int_t found = json_integer_value(json_object_get(*object, "format"));
    if (found >= 1 && found <= format)
        return TP_OK;
    json_decref(*object);
    *object = NULL;
    TP_TRY(status);
    return TP_FAIL_INPUT(ctx, "%s: %s", path,
                         found > format ? "written by a newer trigpoint"
                                        : "damaged, or not written by trigpoint");
}

json_t *tp_json_at(json_t *value, const char *path)
{
    for (size_t length; value && *path; path += length + (path[length] == '.')) {
        length = strcspn(path, ".");
        if (!json_is_array(value))
            value = json_object_getn(value, path, length);
        else
            value = length && strspn(path, "0123456789") == length
                        ? json_array_get(value, strtoul(path, NULL, 10))
                        : NULL;
    }
    return value;
}
