#include "datasets/forgotten_name.h"

#include <stdlib.h>

#include "datasets/formats/format.h"
#include "datasets/merge.h"
#include "datasets/timed.h"

/* Above the coarsest grid that an output is written on. */
static const double SAME_SPREAD_M = 2e-3, SAME_TIME_S = 1e-4;

/* What stays the same when a scan is moved. */
typedef struct {
    double scan; /* its number in a merged cloud */
    uint64_t count;
    tp_vec3d first, sum; /* in metres; the sums are from the first point and time on */
    double squares, first_time, times;
} moments;

typedef enum { NO_CLOUD, UNREADABLE_CLOUD, SCAN, MERGED_SCANS } content;

/* A zeroed survey is empty. */
typedef struct {
    content content;
    bool has_scans;
    moments *parts;
    size_t count, capacity;
} survey;

static void add_point(moments *m, tp_vec3d point, double time)
{
    time = isfinite(time) ? time : m->first_time;
    if (!m->count++)
        m->first = point, m->first_time = time;
    const tp_vec3d d = tp_subd(point, m->first);
    m->sum = tp_addd(m->sum, d);
    m->squares += tp_dotd(d, d);
    m->times += time - m->first_time;
}

static double spread_m(const moments *m)
{
    const double n = (double)m->count;
    return sqrt(fmax(m->squares / n - tp_dotd(m->sum, m->sum) / (n * n), 0));
}

static double mean_time(const moments *m)
{
    return m->first_time + m->times / (double)m->count;
}

static double value_at(const tp_reader *reader, int column, size_t i)
{
    return column < 0 ? 0
                      : tp_scalar_get(reader->chunk.columns[column],
                                      reader->header.attributes[column].type, i);
}

static tp_status add_chunks(survey *s, tp_reader *reader, bool by_scan, tp_context *ctx)
{
    const int scan_column = by_scan ? tp_find_attribute(&reader->header, TP_SCAN_NUMBER) : -1;
    size_t column;
    const int time_column =
        tp_find_times(&column, &reader->header, "", ctx) == TP_OK ? (int)column : -1;
    const bool by_inner_scan = by_scan && reader->header.scan_count > 1;
    tp_vec3d metres = {1, 1, 1};
    tp_system_metres(&metres, &reader->header.system, "", ctx);
    s->content = scan_column >= 0 || by_inner_scan ? MERGED_SCANS : SCAN;
    s->has_scans = reader->format->has_scans;
    tp_status status = TP_OK;
    while (tp_reader_next(&status, reader, ctx)) {
        tp_chunk_scale(&reader->chunk, metres);
        for (size_t i = 0; i < reader->chunk.count; i++) {
            const double scan =
                by_inner_scan ? (double)reader->chunk.scan : value_at(reader, scan_column, i);
            if (!s->count || s->parts[s->count - 1].scan != scan) {
                if (s->count == TP_MAX_SCANS)
                    return TP_ERROR_INPUT;
                TP_TRY(tp_reserve(&s->parts, &s->capacity, s->count + 1, sizeof *s->parts, ctx));
                s->parts[s->count++] = (moments){.scan = scan};
            }
            add_point(&s->parts[s->count - 1], reader->chunk.points[i],
                      value_at(reader, time_column, i));
        }
    }
    return status;
}

/* A fault of the file is a finding, and only a lack of memory or an interruption is a failure. */
static tp_status take_survey(survey *s, const char *path, tp_read_options options, bool by_scan,
                             tp_context *ctx)
{
    tp_context quiet = {0};
    tp_reader reader;
    options.attributes = true;
    s->count = 0;
    tp_status status = tp_reader_open(&reader, path, &options, &quiet);
    if (status == TP_OK)
        status = add_chunks(s, &reader, by_scan, &quiet);
    tp_reader_close(&reader);
    if (status == TP_OK && !s->count)
        s->content = NO_CLOUD;
    if (status != TP_OK && status != TP_ERROR_MEMORY) {
        const tp_format *format;
        status = tp_format_of_content(&format, path, &quiet);
        s->content = format ? UNREADABLE_CLOUD : NO_CLOUD, s->count = 0;
    }
    return status == TP_ERROR_MEMORY ? TP_FAIL_MEMORY(ctx) : tp_check_cancelled(ctx);
}

static tp_status refuse(const char *output, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx,
                         "%s: this is a cloud, and no earlier result for these inputs; was the "
                         "output's name forgotten? Add --force to replace it",
                         output);
}

/* The earlier run may have had no --range. One scan in common is enough, since a campaign grows. */
static tp_status holds_an_operand(bool *holds, const survey *merged, const tp_dataset *operands,
                                  tp_context *ctx)
{
    survey own = {0};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && !*holds && i < 2 * operands->count; i++) {
        tp_read_options options = tp_dataset_read_options(&operands->scans[i / 2]);
        if (i % 2 && !tp_reading_has_range(&options.reading))
            continue;
        if (i % 2)
            options.reading = tp_reading_without_range(&options.reading);
        status = take_survey(&own, operands->scans[i / 2].path, options, false, ctx);
        for (size_t k = 0; own.count && k < merged->count; k++)
            *holds |= merged->parts[k].count == own.parts->count &&
                      fabs(spread_m(&merged->parts[k]) - spread_m(own.parts)) < SAME_SPREAD_M;
    }
    free(own.parts);
    return status;
}

tp_status tp_spare_scan_from_merging(const char *output, const tp_dataset *operands,
                                     tp_context *ctx)
{
    if (!tp_is_file(output))
        return TP_OK;
    survey s = {0};
    tp_status status = take_survey(&s, output, (tp_read_options){0}, true, ctx);
    bool replaceable = s.content == NO_CLOUD;
    if (status == TP_OK && s.content == MERGED_SCANS)
        status = holds_an_operand(&replaceable, &s, operands, ctx);
    free(s.parts);
    return status != TP_OK || replaceable ? status : refuse(output, ctx);
}

static tp_status compare_with_operand(bool *same, content *found, const char *output,
                                      const char *operand, const tp_reading *reading,
                                      tp_context *ctx)
{
    survey copy = {0}, own = {0};
    tp_status status =
        tp_is_file(output) ? take_survey(&copy, output, (tp_read_options){0}, false, ctx) : TP_OK;
    if (status == TP_OK && copy.count)
        status = take_survey(&own, operand,
                             (tp_read_options){.reading = tp_reading_without_range(reading)}, false,
                             ctx);
    /* An output may count the times of an E57 scan from that scan's start. */
    *same = own.count && copy.parts->count == own.parts->count &&
            (fabs(mean_time(copy.parts) - mean_time(own.parts)) < SAME_TIME_S ||
             (own.has_scans && !copy.has_scans));
    *found = copy.content;
    free(copy.parts);
    free(own.parts);
    return status;
}

tp_status tp_is_corrected_copy(bool *is, const char *output, const char *operand,
                               const tp_reading *reading, tp_context *ctx)
{
    return compare_with_operand(is, &(content){0}, output, operand, reading, ctx);
}

tp_status tp_spare_scan_from_correcting(const char *output, const char *operand,
                                        const tp_reading *reading, tp_context *ctx)
{
    bool same;
    content found;
    TP_TRY(compare_with_operand(&same, &found, output, operand, reading, ctx));
    return same || found == NO_CLOUD ? TP_OK : refuse(output, ctx);
}

tp_status tp_spare_scan_from_indexing(const char *output, tp_context *ctx)
{
    tp_context quiet = {0};
    const tp_format *format = tp_format_by_name(output);
    if (!tp_is_file(output))
        return TP_OK;
    if (!format && tp_format_of_content(&format, output, &quiet) == TP_ERROR_MEMORY)
        return TP_FAIL_MEMORY(ctx);
    return format ? refuse(output, ctx) : TP_OK;
}
