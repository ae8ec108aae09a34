#include "datasets/formats/vtk/sections.h"

#include <inttypes.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/names.h"
#include "datasets/formats/records.h"

enum { LONGEST_LINE = 1024, LONGEST_NUMBER = 128, MOST_WORDS = 5, VALUES_PER_CHECK = 1 << 20 };

typedef struct {
    tp_vtk_sections *sections;
    tp_reader *reader;
    char line[LONGEST_LINE];
    tp_span words[MOST_WORDS];
    uint64_t line_at;
    bool ended;
    uint64_t tuples; /* of each array in the current POINT_DATA or CELL_DATA */
    bool of_points, new_cells;
} walker;

static bool is_blank(uint8_t c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static tp_status skip_blanks(tp_bytes *next, tp_source *source, tp_context *ctx)
{
    for (;;) {
        TP_TRY(tp_source_peek(next, source, LONGEST_NUMBER, ctx));
        size_t blanks = 0;
        while (blanks < next->size && is_blank(next->data[blanks]))
            blanks++;
        if (!blanks)
            return TP_OK;
        tp_source_advance(source, blanks);
    }
}

/* Some writers put a whole array on one line, so values are not taken by lines. */
tp_status tp_vtk_value(double *value, tp_source *source, const tp_vtk_array *array, bool text,
                       tp_context *ctx)
{
    if (!text) {
        uint8_t bytes[8];
        TP_TRY(tp_source_read(bytes, source, tp_scalar_size(array->type), "an array", ctx));
        *value = tp_stored_value(bytes, array->type, true);
        return TP_OK;
    }
    tp_bytes next;
    TP_TRY(skip_blanks(&next, source, ctx));
    tp_span word = {(const char *)next.data, 0};
    while (word.size < TP_MIN(next.size, LONGEST_NUMBER) && !is_blank(next.data[word.size]))
        word.size++;
    const char *end = word.text + word.size;
    if (tp_span_among(word, "nan -nan inf -inf"))
        *value = NAN;
    else if (!word.size || word.size == LONGEST_NUMBER ||
             tp_scan_number(value, &(char){0}, word.text, end, false) != end)
        return TP_FAIL_INPUT(
            ctx, "%s: byte %" PRIu64 ": %s", source->path, tp_source_position(source),
            word.size ? "a plain number between spaces should stand here, by the count above"
                      : "cut off in an array");
    tp_source_advance(source, word.size);
    return TP_OK;
}

static tp_status read_line(walker *w, bool may_be_blank, tp_context *ctx)
{
    tp_source *source = &w->reader->source;
    tp_bytes next;
    if (!may_be_blank)
        TP_TRY(skip_blanks(&next, source, ctx));
    TP_TRY(tp_source_peek(&next, source, LONGEST_LINE + 2, ctx));
    size_t size = 0;
    while (size < TP_MIN(next.size, LONGEST_LINE) && next.data[size] != '\n' &&
           next.data[size] != '\r')
        size++;
    w->line_at = tp_source_position(source);
    w->ended = !next.size;
    if (size == LONGEST_LINE)
        return TP_FAIL_INPUT(ctx,
                             "%s: byte %" PRIu64 ": a heading is longer than the limit of %d bytes",
                             source->path, w->line_at, LONGEST_LINE);
    tp_span rest = {memcpy(w->line, next.data, size), size};
    for (size_t i = 0; i < MOST_WORDS; i++)
        w->words[i] = tp_span_word(&rest);
    const bool pair =
        size + 1 < next.size && next.data[size] == '\r' && next.data[size + 1] == '\n';
    tp_source_advance(source, TP_MIN(size + 1 + pair, next.size));
    return TP_OK;
}

static tp_status refuse(const walker *w, const char *cause, tp_context *ctx)
{
    char word[TP_NAME_SIZE];
    snprintf(word, sizeof word, "%.*s", TP_SHOW(w->words[0]));
    for (char *c = word; *c; c++)
        *c = (char)(*c < ' ' ? '?' : *c);
    return w->ended
               ? TP_FAIL_INPUT(ctx, "%s: cut off at byte %" PRIu64, w->reader->path, w->line_at)
               : TP_FAIL_INPUT(ctx, "%s: byte %" PRIu64 ": '%s' %s", w->reader->path, w->line_at,
                               word, cause);
}

static tp_status parse_count(uint64_t *count, const walker *w, size_t word, tp_context *ctx)
{
    return tp_span_count(count, w->words[word]) ? TP_OK : refuse(w, "lacks a count", ctx);
}

static tp_status parse_type(tp_scalar *type, const walker *w, size_t word, tp_context *ctx)
{
    static const char *const names[] = {"char signed_char vtktypeint8",
                                        "unsigned_char vtktypeuint8",
                                        "short vtktypeint16",
                                        "unsigned_short vtktypeuint16",
                                        "int vtkidtype vtktypeint32",
                                        "unsigned_int vtktypeuint32",
                                        "long vtktypeint64",
                                        "unsigned_long vtktypeuint64",
                                        "float vtktypefloat32",
                                        "double vtktypefloat64"};
    for (size_t i = 0; i < TP_COUNT(names); i++)
        if (tp_span_among(w->words[word], names[i])) {
            *type = (tp_scalar)i;
            return TP_OK;
        }
    return refuse(w, "has a type that is not read, such as strings or bits", ctx);
}

/* Notes where the array starts, and moves past it. Cell types are counted on the way. */
static tp_status pass_array(tp_vtk_array *array, walker *w, uint64_t tuples, uint64_t components,
                            tp_scalar type, tp_context *ctx)
{
    tp_source *source = &w->reader->source;
    const bool text = w->sections->text, of_types = array == &w->sections->cell_types;
    const size_t size = text ? 1 : tp_scalar_size(type);
    if (!components || components > TP_MAX_ATTRIBUTES ||
        tuples > tp_source_most_left(source) / size / components)
        return refuse(w, "claims more values than the file holds; is it cut off?", ctx);
    *array = (tp_vtk_array){tp_source_position(source), tuples * components, type,
                            (size_t)components, .scale = 1};
    if (!text && !of_types)
        return tp_source_seek(source, array->position + array->count * size, "an array", ctx);
    for (uint64_t i = 0; i < array->count; i++) {
        double value;
        TP_TRY(tp_vtk_value(&value, source, array, text, ctx));
        w->reader->header.faces += of_types && value >= TP_VTK_TRIANGLE && value <= TP_VTK_QUAD;
        if (i % VALUES_PER_CHECK == 0)
            TP_TRY(tp_check_cancelled(ctx));
    }
    return TP_OK;
}

/* One whose line is `keyword type`. */
static tp_status pass_typed(tp_vtk_array *array, walker *w, const char *keyword, uint64_t count,
                            tp_context *ctx)
{
    tp_scalar type;
    TP_TRY(read_line(w, false, ctx));
    if (!tp_span_is(w->words[0], keyword))
        return refuse(w, "stands where the cells' offsets or connectivity should", ctx);
    TP_TRY(parse_type(&type, w, 1, ctx));
    return pass_array(array, w, count, 1, type, ctx);
}

static tp_status pass_cells(walker *w, size_t kind, tp_context *ctx)
{
    tp_vtk_cells unused, *cells = kind < TP_VTK_CELL_KINDS ? &w->sections->cells[kind] : &unused;
    uint64_t count, size;
    TP_TRY(parse_count(&count, w, 1, ctx));
    TP_TRY(parse_count(&size, w, 2, ctx));
    *cells = (tp_vtk_cells){.count = count - (w->new_cells && count)};
    if (w->new_cells) {
        TP_TRY(pass_typed(&cells->offsets, w, "offsets", count, ctx));
        TP_TRY(pass_typed(&cells->corners, w, "connectivity", size, ctx));
    } else {
        if (count > size)
            return refuse(w, "claims more cells than values", ctx);
        TP_TRY(pass_array(&cells->corners, w, size, 1, TP_INT32, ctx));
    }
    w->reader->header.faces += kind < TP_VTK_MIXED ? cells->count : 0;
    return TP_OK;
}

/* `names` are those of the components; NULL to number them after `name`. */
static tp_status pass_data(walker *w, tp_span name, const char *const *names, uint64_t tuples,
                           uint64_t components, tp_scalar type, tp_context *ctx)
{
    tp_vtk_sections *s = w->sections;
    tp_reader *reader = w->reader;
    tp_vtk_array array;
    char own[TP_NAME_SIZE];
    TP_TRY(pass_array(&array, w, tuples, components, type, ctx));
    snprintf(own, sizeof own, "the array '%.*s'", TP_SHOW(name));
    if (!w->of_points || tuples != reader->header.records || s->array_count == TP_VTK_MOST_ARRAYS)
        return tp_reader_leave_unread(reader, own, ctx);
    array.attribute = reader->header.attribute_count;
    array.scale =
        names && names[0][0] == 'r' && s->text ? UINT8_MAX : 1; /* text has colours up to 1 */
    s->attributes[s->array_count++] = array;
    for (size_t k = 0; k < components; k++) {
        snprintf(own, sizeof own, components > 1 ? "%.*s_%zu" : "%.*s", TP_SHOW(name), k);
        const tp_heading heading = tp_parse_heading((tp_span){own, strlen(own)});
        TP_TRY(tp_reader_add_attribute(reader, names ? names[k] : tp_common_name(&heading), type,
                                       ctx));
    }
    return TP_OK;
}

static tp_status pass_metadata(walker *w, tp_context *ctx)
{
    do
        TP_TRY(read_line(w, true, ctx));
    while (w->words[0].size);
    return TP_OK;
}

static tp_status pass_field(walker *w, tp_context *ctx)
{
    uint64_t arrays, components, tuples;
    tp_scalar type;
    TP_TRY(parse_count(&arrays, w, 2, ctx));
    while (arrays) {
        TP_TRY(read_line(w, false, ctx));
        if (tp_span_is(w->words[0], "metadata")) {
            TP_TRY(pass_metadata(w, ctx));
            continue;
        }
        TP_TRY(parse_count(&components, w, 1, ctx));
        TP_TRY(parse_count(&tuples, w, 2, ctx));
        TP_TRY(parse_type(&type, w, 3, ctx));
        TP_TRY(pass_data(w, w->words[0], NULL, tuples, components, type, ctx));
        arrays--;
    }
    return TP_OK;
}

/* The line that names a lookup table may be left out. */
static tp_status pass_scalars(walker *w, tp_context *ctx)
{
    static const char table[] = "lookup_table";
    char name[TP_NAME_SIZE];
    uint64_t components = 1;
    tp_scalar type;
    tp_bytes next;
    snprintf(name, sizeof name, "%.*s", TP_SHOW(w->words[1]));
    TP_TRY(parse_type(&type, w, 2, ctx));
    if (w->words[3].size)
        TP_TRY(parse_count(&components, w, 3, ctx));
    if (w->sections->text)
        TP_TRY(skip_blanks(&next, &w->reader->source, ctx));
    TP_TRY(tp_source_peek(&next, &w->reader->source, sizeof table, ctx));
    if (tp_span_is((tp_span){(const char *)next.data, TP_MIN(next.size, strlen(table))}, table))
        TP_TRY(read_line(w, false, ctx));
    return pass_data(w, (tp_span){name, strlen(name)}, NULL, w->tuples, components, type, ctx);
}

static tp_status pass_attribute(walker *w, tp_context *ctx)
{
    static const char *const normal[] = {"nx", "ny", "nz"}, *const colour[] = {"red", "green",
                                                                               "blue", "alpha"};
    static const uint64_t widths[] = {3, 3, 9, 6, 1, 1, 1};
    const tp_span keyword = w->words[0], name = w->words[1];
    const size_t fixed = tp_span_among(
        keyword, "normals vectors tensors tensors6 global_ids pedigree_ids edge_flags");
    uint64_t count;
    tp_scalar type;
    if (fixed) {
        TP_TRY(parse_type(&type, w, 2, ctx));
        return pass_data(w, name, fixed == 1 ? normal : NULL, w->tuples, widths[fixed - 1], type,
                         ctx);
    }
    if (!tp_span_among(keyword, "color_scalars lookup_table texture_coordinates"))
        return refuse(w, "is no keyword of VTK; is the count above it right?", ctx);
    TP_TRY(parse_count(&count, w, 2, ctx));
    if (tp_span_is(keyword, "lookup_table"))
        return pass_array(&(tp_vtk_array){0}, w, count, 4, TP_UINT8, ctx);
    if (tp_span_is(keyword, "color_scalars")) {
        const bool is_colour = count == 3 || count == 4;
        return pass_data(w, name, is_colour ? colour : NULL, w->tuples, count,
                         is_colour || !w->sections->text ? TP_UINT8 : TP_FLOAT32, ctx);
    }
    TP_TRY(parse_type(&type, w, 3, ctx));
    return pass_data(w, name, NULL, w->tuples, count, type, ctx);
}

static tp_status pass_section(walker *w, tp_context *ctx)
{
    tp_vtk_sections *s = w->sections;
    const tp_span keyword = w->words[0];
    const size_t cells = tp_span_among(keyword, "polygons triangle_strips cells vertices lines");
    uint64_t count;
    tp_scalar type;
    if (cells)
        return pass_cells(w, cells - 1, ctx);
    if (tp_span_is(keyword, "points") && !s->points.position) {
        TP_TRY(parse_count(&w->reader->header.records, w, 1, ctx));
        TP_TRY(parse_type(&type, w, 2, ctx));
        return pass_array(&s->points, w, w->reader->header.records, 3, type, ctx);
    }
    if (tp_span_is(keyword, "cell_types")) {
        TP_TRY(parse_count(&count, w, 1, ctx));
        return pass_array(&s->cell_types, w, count, 1, TP_INT32, ctx);
    }
    if (tp_span_among(keyword, "point_data cell_data")) {
        w->of_points = tp_span_is(keyword, "point_data");
        return parse_count(&w->tuples, w, 1, ctx);
    }
    if (tp_span_is(keyword, "dimensions"))
        return TP_OK;
    return tp_span_is(keyword, "metadata")  ? pass_metadata(w, ctx)
           : tp_span_is(keyword, "field")   ? pass_field(w, ctx)
           : tp_span_is(keyword, "scalars") ? pass_scalars(w, ctx)
                                            : pass_attribute(w, ctx);
}

static tp_status pass_head(walker *w, tp_context *ctx)
{
    const char *path = w->reader->path;
    tp_bytes head;
    size_t mark;
    TP_TRY(tp_source_peek(&head, &w->reader->source, 4, ctx));
    if (tp_detect_encoding(&mark, head.data, head.size) != TP_UTF8)
        return TP_FAIL_INPUT(ctx, "%s: it is saved as UTF-16, and a VTK file is ASCII or UTF-8",
                             path);
    tp_source_advance(&w->reader->source, mark);
    TP_TRY(read_line(w, false, ctx));
    if (!tp_span_is(w->words[1], "vtk"))
        return TP_FAIL_INPUT(
            ctx, "%s: not a legacy VTK file: it does not start with '# vtk DataFile'", path);
    w->new_cells = w->words[4].size && w->words[4].text[0] >= '5';
    TP_TRY(read_line(w, false, ctx)); /* the title, unless that is blank */
    for (int line = 0; line < 2 && !tp_span_is(w->words[0], "dataset"); line++) {
        w->sections->text = !tp_span_is(w->words[0], "binary");
        TP_TRY(read_line(w, false, ctx));
    }
    if (!tp_span_is(w->words[0], "dataset") ||
        !tp_span_among(w->words[1], "polydata unstructured_grid structured_grid"))
        return refuse(w, "should be DATASET with POLYDATA, UNSTRUCTURED_GRID or STRUCTURED_GRID",
                      ctx);
    return TP_OK;
}

tp_status tp_vtk_find_sections(tp_vtk_sections *sections, tp_reader *reader, tp_context *ctx)
{
    walker w = {sections, .reader = reader};
    TP_TRY(pass_head(&w, ctx));
    for (;;) {
        TP_TRY(read_line(&w, false, ctx));
        if (w.ended)
            break;
        TP_TRY(pass_section(&w, ctx));
    }
    if (!sections->points.position)
        return TP_FAIL_INPUT(ctx, "%s: cut off, or it has no POINTS", reader->path);
    if (sections->cells[TP_VTK_MIXED].count != sections->cell_types.count)
        return TP_FAIL_INPUT(
            ctx, "%s: cut off or damaged: its CELLS and CELL_TYPES differ in number", reader->path);
    tp_name_colours(&reader->header);
    return TP_OK;
}
