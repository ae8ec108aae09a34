#include "datasets/scan_names.h"

#include <string.h>
#include <strings.h>

#include "core/spelling.h"
#include "datasets/layouts.h"

enum { WHOLE_NAME, STEM, TITLE, WAYS };

static bool goes_by(const tp_dataset_scan *scan, const char *name, int way)
{
    if (way != TITLE)
        return tp_names_match(name, scan->name, way == STEM);
    const char *mark = strrchr(name, '#');
    return scan->title &&
           (strcasecmp(name, scan->title) == 0 || (mark && strcasecmp(mark + 1, scan->title) == 0));
}

size_t tp_find_scan(const tp_dataset *set, tp_span span)
{
    char name[TP_PATH_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)TP_MIN(span.size, sizeof name), span.text);
    for (size_t i = 0; i < set->count; i++)
        if (strcmp(set->scans[i].name, name) == 0)
            return i;
    for (int way = 0; way < WAYS && name[0]; way++) {
        size_t found = 0, matches = 0;
        for (size_t i = 0; i < set->count; i++)
            if (goes_by(&set->scans[i], name, way))
                found = i, matches++;
        if (matches == 1)
            return found;
    }
    return SIZE_MAX;
}

tp_status tp_refuse_scan_name(const tp_dataset *set, tp_span span, tp_context *ctx)
{
    char name[TP_NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", TP_SHOW(span));
    tp_spelling spelling = {.typed = name};
    for (size_t i = 0; i < set->count; i++)
        tp_spelling_offer(&spelling, set->scans[i].name);
    return TP_FAIL_INPUT(ctx, "the set has no scan '%s'; the nearest is '%s'", name,
                         spelling.nearest);
}
