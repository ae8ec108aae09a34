/* Reads one transform: a matrix as people save it, or what `register` printed. */
#include <jansson.h>
#include <string.h>

#include "datasets/listing.h"
#include "datasets/poses.h"

typedef struct {
    double values[16];
    size_t count; /* may exceed what `values` holds */
} matrix;

static bool add_json_numbers(matrix *m, const json_t *array, bool may_nest)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *item = json_array_get(array, i);
        if (may_nest && json_is_array(item) && add_json_numbers(m, item, false))
            continue;
        if (!json_is_number(item))
            return false;
        if (m->count++ < TP_COUNT(m->values))
            m->values[m->count - 1] = json_number_value(item);
    }
    return json_is_array(array);
}

static tp_status parse_json(matrix *m, const char *text, const char *path, tp_context *ctx)
{
    json_error_t error;
    json_t *answer = json_loads(text, JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, &error);
    if (!answer)
        return TP_FAIL_INPUT(ctx, "%s:%d: not valid JSON: %s", path, error.line, error.text);
    const char *verdict = json_string_value(json_object_get(answer, "status"));
    tp_status status = TP_OK;
    if (verdict && strcmp(verdict, "ok") != 0)
        status = TP_FAIL_INPUT(ctx, "%s: its status is '%.40s', so it holds no transform to trust",
                               path, verdict);
    else if (!add_json_numbers(m, json_object_get(answer, "T_target_source"), true))
        status =
            TP_FAIL_INPUT(ctx, "%s: there is no matrix of numbers named T_target_source", path);
    json_decref(answer);
    return status;
}

/* Brackets, as Python and MATLAB print them, say nothing here, nor does what parts their items. */
static void blank_brackets(tp_buffer *text)
{
    char *start = text->data;
    while ((start = strchr(start, '[')) &&
           !strchr("+-.0123456789[", start[1 + strspn(start + 1, " \n")]))
        start++; /* a title's "[m]" */
    for (char *c = start; c && (c = strpbrk(c, "[],;"));)
        *c = ' ';
}

/* A row may follow a label, such as "T =" or "Tr:". */
static tp_status add_line(matrix *m, tp_listing *listing, tp_context *ctx)
{
    const tp_row *row = &listing->row;
    if (!m->count && row->numbers < 3 && row->numbers < row->filled)
        return TP_OK; /* a title */
    size_t first = 0;
    for (size_t i = 0; i < row->filled; i++) {
        tp_span word = row->cells[i].span;
        if (word.size && strchr(":=", word.text[word.size - 1]))
            first = i + 1;
    }
    for (size_t i = first; i < row->filled; i++) {
        double value;
        TP_TRY(tp_listing_numbers(&value, listing, i, 1, ctx));
        if (m->count++ < TP_COUNT(m->values))
            m->values[m->count - 1] = value;
    }
    return TP_OK;
}

tp_status tp_transform_read(tp_pose *T, const char *path, tp_context *ctx)
{
    tp_listing listing;
    matrix m = {0};
    TP_TRY(tp_listing_open(&listing, path, ctx));
    tp_status status = TP_OK;
    if (listing.text.data[strspn(listing.text.data, " \t\n")] == '{') {
        status = parse_json(&m, listing.text.data, path, ctx);
    } else {
        blank_brackets(&listing.text);
        while (tp_listing_next(&status, &listing, ctx))
            status = listing.comment ? TP_OK : add_line(&m, &listing, ctx);
    }
    tp_listing_close(&listing);
    TP_TRY(status);
    status = tp_pose_from_numbers(T, m.values, m.count, ctx);
    if (status != TP_OK)
        tp_prefix_message(ctx, "%s", path);
    return status;
}
