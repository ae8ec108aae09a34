#include "datasets/timed.h"

#include <string.h>
#include <strings.h>

#include "datasets/crs/checks.h"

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

tp_status tp_timed_open(tp_timed_reader *timed, const char *path, const tp_reading *reading_or_null,
                        const char *verb, tp_context *ctx)
{
    tp_read_options options = {.attributes = true, .verb = verb, .for_registration = true};
    if (reading_or_null)
        options.reading = tp_reading_without_range(reading_or_null);
    TP_TRY(tp_reader_open(&timed->reader, path, &options, ctx));
    TP_TRY(tp_system_metres(&timed->metres, &timed->reader.header.system, path, ctx));
    return tp_find_times(&timed->column, &timed->reader.header, path, ctx);
}

static tp_status check_file(tp_vec3d *metres, tp_common_frame *frame, const char *path,
                            const tp_reading *reading, tp_arena *arena, tp_context *ctx)
{
    tp_context quiet = {0}; /* reading the points will repeat any warning */
    tp_timed_reader timed;
    tp_status status = tp_timed_open(&timed, path, reading, NULL, &quiet);
    status = status == TP_OK ? tp_join_frame(frame, &timed.reader.header.system, path, arena, ctx)
                             : TP_FAIL(ctx, status, "%s", quiet.message);
    if (status == TP_OK)
        *metres = timed.metres;
    tp_reader_close(&timed.reader);
    return status;
}

tp_status tp_check_timed_files(tp_vec3d *metres, const char *const *paths, size_t count,
                               const tp_reading *reading_or_null, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_common_frame frame = {0};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < count; i++) {
        tp_vec3d own = {0};
        status = check_file(i ? &own : metres, &frame, paths[i], reading_or_null, &arena, ctx);
        if (status == TP_OK && i > 0 && tp_lengthd(tp_subd(own, *metres)) > 1e-12)
            status = TP_FAIL_INPUT(ctx, "%s: its unit differs from that of %s", paths[i], paths[0]);
    }
    tp_arena_free(&arena);
    return status;
}
