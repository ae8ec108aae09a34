#include "datasets/formats/format.h"

#include <string.h>
#include <strings.h>

#define FORMAT_ROW(name) &tp_format_##name,
static const tp_format *const formats[] = {TP_FORMATS(FORMAT_ROW) NULL};

const tp_format *tp_format_by_name(const char *path)
{
    size_t length = strlen(path) - (tp_path_ends_with(path, ".gz") ? 3 : 0);
    for (size_t i = 0; formats[i]; i++)
        for (const char *const *suffix = formats[i]->suffixes; *suffix; suffix++) {
            size_t tail = strlen(*suffix);
            if (length >= tail && strncasecmp(path + length - tail, *suffix, tail) == 0)
                return formats[i];
        }
    return NULL;
}

const tp_format *tp_format_by_content(tp_bytes head)
{
    for (size_t i = 0; formats[i]; i++)
        if (formats[i]->recognise && formats[i]->recognise(head))
            return formats[i];
    return NULL;
}

tp_status tp_format_for_writing(const tp_format **format, const char *path, tp_context *ctx)
{
    *format = tp_format_by_name(path);
    if (*format && (*format)->begin) {
        if ((*format)->random_access && tp_path_ends_with(path, ".gz"))
            return TP_FAIL_INPUT(ctx, "%s: %s cannot be written gzipped", path, (*format)->name);
        if (tp_path_ends_with(path, TP_COPC_SUFFIX))
            return TP_FAIL_INPUT(
                ctx, "%s: COPC cannot be written; leave '.copc' out of the name for plain LAZ",
                path);
        return TP_OK;
    }
    char list[256] = "";
    for (size_t i = 0; formats[i]; i++)
        for (const char *const *suffix = formats[i]->suffixes; formats[i]->begin && *suffix;
             suffix++)
            snprintf(list + strlen(list), sizeof list - strlen(list), " %s", *suffix);
    return TP_FAIL_INPUT(ctx, "%s: cannot write this format; end the name in one of%s", path, list);
}
