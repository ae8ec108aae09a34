#include "datasets/formats/npy_header.h"

#include <string.h>

const char *tp_npy_value_of(const char *text, const char *key)
{
    const char *at = strstr(text, key);
    at = at ? at + strlen(key) : "";
    return at + strspn(at, "'\": ");
}

tp_span tp_npy_take_word(const char **at)
{
    const char *start = *at + strspn(*at, "'\"");
    const tp_span word = {start, strcspn(start, "'\"")};
    *at = start + word.size + strspn(start + word.size, "'\"");
    *at += strspn(*at, ", ");
    return word;
}

bool tp_npy_take_shape(uint64_t *shape, size_t *axes, size_t most, const char **at)
{
    *axes = 0;
    if (**at != '(')
        return false;
    for (++*at; **at != ')'; *at += strspn(*at, "L, ")) {
        const tp_span digits = {*at, strspn(*at, "0123456789")};
        if (*axes == most || !tp_span_count(&shape[(*axes)++], digits))
            return false;
        *at += digits.size;
    }
    ++*at;
    return true;
}
