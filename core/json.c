#include "core/json.h"

#include <math.h>

#include "core/buffer.h"

json_t *tp_json_text(const char *text)
{
    tp_buffer valid = {0};
    tp_buffer_append_utf8(&valid, text);
    json_t *value = valid.failed ? NULL : json_string(valid.data);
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
