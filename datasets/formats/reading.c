#include "datasets/formats/reading.h"

#include <string.h>

#include "core/number.h"
#include "datasets/formats/names.h"

size_t tp_reading_column_count(const tp_reading *reading)
{
    size_t count = 0;
    for (const char *at = reading->columns; at; at = strchr(at + 1, ','))
        count++;
    return count;
}

tp_span tp_reading_column(const tp_reading *reading, size_t column)
{
    const char *at = reading->columns;
    for (; column; column--)
        at += strcspn(at, ",") + 1;
    return tp_span_trim((tp_span){at, strcspn(at, ",")});
}

static tp_status parse_columns(tp_reading *reading, const char *columns, tp_context *ctx)
{
    size_t axes[4] = {0};
    bool blank = columns[0] == ',';
    reading->columns = columns;
    const size_t count = blank ? 0 : tp_reading_column_count(reading);
    for (size_t i = 0; i < TP_MIN(count, TP_MAX_ATTRIBUTES); i++) {
        const tp_span name = tp_reading_column(reading, i);
        axes[tp_span_among(name, "x y z")]++;
        blank |= !name.size;
    }
    if (blank || count > TP_MAX_ATTRIBUTES || axes[1] != 1 || axes[2] != 1 || axes[3] != 1)
        return TP_FAIL_INPUT(ctx,
                             "--columns takes names with x, y and z once among them, and _ for a "
                             "column to skip, such as _,x,y,z,intensity; not '%.200s'",
                             columns);
    return TP_OK;
}

static tp_status parse_units(tp_reading *reading, const char *units, tp_context *ctx)
{
    const size_t size = strcspn(units, "/");
    const char *height = units[size] ? units + size + 1 : NULL;
    if (strchr(units, ',') || !tp_parse_unit(&reading->unit, (tp_span){units, size}) ||
        (height && (!tp_parse_unit(&reading->vertical_unit, (tp_span){height, strlen(height)}) ||
                    reading->vertical_unit.metres == 0)))
        return TP_FAIL_INPUT(ctx,
                             "--units takes m, cm, mm, ft or usft, or one for x and y and one for "
                             "z, such as usft/m; not '%.200s'",
                             units);
    return TP_OK;
}

static tp_status parse_range(tp_reading *reading, const char *range, tp_context *ctx)
{
    const char *end = range + strlen(range);
    const char *comma = tp_scan_number(&reading->nearest_m, &(char){0}, range, end, false);
    const char *second = comma && *comma == ',' ? comma + 1 + strspn(comma + 1, " ") : NULL;
    if (second && strcmp(second, "inf") == 0)
        reading->farthest_m = INFINITY;
    else if (second && tp_scan_number(&reading->farthest_m, &(char){0}, second, end, false) != end)
        second = NULL;
    if (!second || !(reading->nearest_m >= 0 && reading->farthest_m > reading->nearest_m))
        return TP_FAIL_INPUT(ctx,
                             "--range takes the least and the greatest distance in metres, such as "
                             "1.5,60; not '%.200s'",
                             range);
    return TP_OK;
}

tp_status tp_reading_parse(tp_reading *reading, const char *columns, const char *units,
                           const char *range, tp_context *ctx)
{
    *reading = (tp_reading){0};
    if (columns && columns[0])
        TP_TRY(parse_columns(reading, columns, ctx));
    if (units && units[0])
        TP_TRY(parse_units(reading, units, ctx));
    return range && range[0] ? parse_range(reading, range, ctx) : TP_OK;
}
