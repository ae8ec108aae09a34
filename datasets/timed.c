#include "datasets/timed.h"

#include <string.h>
#include <strings.h>

tp_status tp_find_times(size_t *column, const tp_header *header, const char *path, tp_context *ctx)
{
    static const char *const names[] = {"gps_time",    "time",       "timestamp",
                                        "scalar_time", "time_stamp", "t"};
    for (size_t k = 0; k < TP_COUNT(names); k++)
        for (*column = 0; *column < header->attribute_count; ++*column)
            if (strcasecmp(header->attributes[*column].name, names[k]) == 0)
                return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s: its points have no gps_time", path);
}

tp_status tp_timed_open(tp_timed_reader *timed, const char *path, const char *verb, tp_context *ctx)
{
    tp_read_options options = {.attributes = true, .verb = verb};
    TP_TRY(tp_reader_open(&timed->reader, path, &options, ctx));
    TP_TRY(tp_metres_per_unit(&timed->metres, &timed->reader.header, path, ctx));
    return tp_find_times(&timed->column, &timed->reader.header, path, ctx);
}

tp_status tp_check_timed_files(tp_vec3d *metres, const char *const *paths, size_t count,
                               tp_context *ctx)
{
    for (size_t i = 0; i < count; i++) {
        tp_context quiet = {0}; /* reading the points will repeat any warning */
        tp_timed_reader timed;
        tp_status status = tp_timed_open(&timed, paths[i], NULL, &quiet);
        tp_reader_close(&timed.reader);
        if (status != TP_OK)
            return TP_FAIL(ctx, status, "%s", quiet.message);
        if (i > 0 && tp_lengthd(tp_subd(timed.metres, *metres)) > 1e-12)
            return TP_FAIL_INPUT(ctx, "%s: its unit differs from that of %s", paths[i], paths[0]);
        *metres = timed.metres;
    }
    return TP_OK;
}
