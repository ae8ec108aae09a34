/* Clouds as delimited text, and PTS, which is the same with a count above each block of rows. */
#include <inttypes.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/packing.h"
#include "datasets/formats/table.h"

#define LONGITUDE "longitude lon long lng"
#define LATITUDE "latitude lat"

static const char *const coordinate_keys[] = {
    "x easting eastings east xcoord xcoordinate coordx posx positionx pointx cartesianx points0 "
    "rechtswert ostwert ost este e " LONGITUDE,
    "y northing northings north ycoord ycoordinate coordy posy positiony pointy cartesiany points1 "
    "hochwert nordwert nord norte n " LATITUDE,
    "z elevation height zcoord zcoordinate coordz posz positionz pointz cartesianz points2 elev "
    "orthometricheight ellipsoidalheight altitude alt h\xc3\xb6he h\xf6he hoehe hoogte cota level "
    "rl up h el u",
};

typedef struct {
    tp_table table;
    size_t *attribute_columns;
    bool warned;
} text_state;

/* Of plain numbers, between any separators; 0 if there is anything else. */
static size_t count_numbers(tp_span line)
{
    size_t count = 0;
    double value;
    char mark;
    for (const char *at = line.text, *end = at + line.size; at < end;) {
        bool separates = *at && strchr(TP_SEPARATORS, *at);
        at = separates ? at + 1 : tp_scan_number(&value, &mark, at, end, false);
        if (!at)
            return 0;
        count += !separates;
    }
    return count;
}

/* After at most one line of something else, two rows of numbers. */
static bool recognise_text(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size}, line = tp_span_line(&text);
    if (count_numbers(line) < 3)
        line = tp_span_line(&text);
    return count_numbers(line) >= 3 && count_numbers(tp_span_line(&text)) >= 3;
}

static bool recognise_pts(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size};
    uint64_t count;
    return tp_span_count(&count, tp_span_line(&text)) && count_numbers(tp_span_line(&text)) >= 3;
}

static tp_status find_units(tp_reader *reader, const tp_table *table, tp_context *ctx)
{
    tp_header *header = &reader->header;
    const tp_heading *x = &table->headings[table->columns[0]];
    const tp_heading *y = &table->headings[table->columns[1]];
    const tp_heading *z = &table->headings[table->columns[2]];
    if (x->unit.name[0] && y->unit.name[0] && strcmp(x->unit.name, y->unit.name) != 0)
        return TP_FAIL_INPUT(ctx, "%s: the columns '%s' and '%s' are in different units",
                             reader->path, x->name, y->name);
    header->unit = x->unit.name[0] ? x->unit : y->unit.name[0] ? y->unit : table->units.unit;
    header->vertical_unit = z->unit.name[0] ? z->unit : table->units.vertical_unit;
    if (!header->unit.name[0] && (tp_heading_among(x, LONGITUDE) || tp_heading_among(y, LATITUDE)))
        header->unit = TP_UNIT_DEGREE;
    return TP_OK;
}

static bool is_whole(const tp_column_sample *column)
{
    return column->numbers && !column->marked;
}

/* A surveyor's list starts with point numbers, and may give the northing first. */
static tp_status check_order(const tp_reader *reader, const tp_table *table, tp_context *ctx)
{
    const tp_column_sample *first = &table->samples[table->columns[0]];
    size_t fractions = 0;
    for (size_t k = 1; k <= 3 && table->columns[0] + k < table->width; k++)
        fractions += first[k].marked > 0;
    if (!table->counted && is_whole(first) && first->rises && first->numbers > 1 && fractions == 3)
        return TP_FAIL_INPUT(ctx,
                             "%s: ambiguous: the first column may hold point numbers; add a line "
                             "of headings, such as 'id x y z'",
                             reader->path);
    /* Numbers among words may be anything, such as JSON or a mesh. */
    if (table->columns[2] != table->columns[0] + 2 ||
        (table->columns[0] && tp_format_by_name(reader->path) != reader->format))
        return TP_FAIL_INPUT(ctx,
                             "%s: not a point cloud in any known format; if it is a table, head "
                             "its columns x, y and z",
                             reader->path);
    if (table->columns[0])

        tp_warn(ctx, "%s: no headings, so columns %zu, %zu and %zu are taken for x, y and z",
                reader->path, table->columns[0] + 1, table->columns[1] + 1, table->columns[2] + 1);
    return TP_OK;
}

static bool are_colours(const tp_table *table, size_t first)
{
    for (size_t k = first; k < first + 3; k++)
        if (k >= table->width || !is_whole(&table->samples[k]) || table->samples[k].min < 0 ||
            table->samples[k].max > 255)
            return false;
    return true;
}

/* Three values within ±1, of length 1 in the last row sampled. */
static bool are_normals(const tp_table *table, size_t first)
{
    double length2 = 0;
    bool marked = false;
    for (size_t k = first; k < first + 3; k++) {
        if (k >= table->width || table->samples[k].min < -1.001 || table->samples[k].max > 1.001)
            return false;
        length2 += table->samples[k].last * table->samples[k].last;
        marked |= table->samples[k].marked || table->samples[k].min < 0;
    }
    return marked && fabs(length2 - 1) < 0.02;
}

/* Scanners export "x y z [intensity] [red green blue] [nx ny nz]", the triples in either order. */
static void guess_headings(tp_table *table)
{
    static const char *const triples[2][3] = {{"nx", "ny", "nz"}, {"red", "green", "blue"}};
    size_t k = table->columns[2] + 1, left = table->width - k;
    bool seen[2] = {false, false};
    if (left % 3 == 1 && (left == 1 || are_colours(table, k + 1) || are_normals(table, k + 1)) &&
        tp_table_is_numeric(table, k))
        snprintf(table->headings[k++].name, TP_NAME_SIZE, "intensity");
    for (; k < table->width; k += 3) {
        size_t kind = !are_normals(table, k);
        if (seen[kind] || (kind && !are_colours(table, k)))
            break;
        seen[kind] = true;
        for (size_t i = 0; i < 3; i++)
            snprintf(table->headings[k + i].name, TP_NAME_SIZE, "%s", triples[kind][i]);
    }
}

static tp_status add_column(tp_reader *reader, size_t column, tp_context *ctx)
{
    text_state *text = reader->state;
    const tp_table *table = &text->table;
    const tp_heading *heading = &table->headings[column];
    char name[2 * TP_NAME_SIZE];
    if (heading->name[0])
        snprintf(name, sizeof name, "%s", tp_common_name(heading));
    else
        snprintf(name, sizeof name, "column_%zu", column + 1);
    if (!tp_table_is_numeric(table, column)) {
        memcpy(name + strlen(name), " (text)", sizeof " (text)");
        return tp_reader_leave_unread(reader, name, ctx);
    }
    text->attribute_columns[reader->header.attribute_count] = column;
    return tp_reader_add_attribute(reader, name, TP_FLOAT64, ctx);
}

static tp_status open_text(tp_reader *reader, tp_context *ctx)
{
    text_state *text = reader->state = TP_NEW_ZEROED(&reader->arena, text_state, 1);
    if (!text)
        return TP_FAIL_MEMORY(ctx);
    tp_table *table = &text->table;
    TP_TRY(tp_table_open(table, &reader->source, (tp_wanted){coordinate_keys, 3}, ctx));
    TP_TRY(find_units(reader, table, ctx));
    if (!table->named) {
        TP_TRY(check_order(reader, table, ctx));
        guess_headings(table);
    }
    text->attribute_columns = TP_NEW(&reader->arena, size_t, table->width);
    if (!text->attribute_columns)
        return TP_FAIL_MEMORY(ctx);
    for (size_t k = 0; k < table->width; k++)
        if (k != table->columns[0] && k != table->columns[1] && k != table->columns[2])
            TP_TRY(add_column(reader, k, ctx));
    tp_name_colours(&reader->header);
    reader->header.untyped = true;
    return TP_OK;
}

/* A bad attribute is no reason to lose a point. */
static void read_attributes(tp_reader *reader, tp_context *ctx)
{
    text_state *text = reader->state;
    tp_table *table = &text->table;
    for (size_t k = 0; k < reader->header.attribute_count; k++) {
        double value = NAN;
        size_t column = text->attribute_columns[k];
        tp_context silent;
        if (column < table->row.count &&
            tp_row_number(&value, &table->row, column, &table->lines, &silent) != TP_OK) {
            if (!text->warned)
                tp_warn(ctx, "%s; such attributes become NaN", silent.message);
            text->warned = true;
            value = NAN;
        }
        ((double *)reader->chunk.columns[k])[reader->chunk.count] = value;
    }
}

static tp_status read_text(tp_reader *reader, tp_context *ctx)
{
    tp_table *table = &((text_state *)reader->state)->table;
    tp_chunk *chunk = &reader->chunk;
    tp_status status = TP_OK;
    for (; chunk->count < reader->capacity && tp_table_next(&status, table, ctx); chunk->count++) {
        tp_vec3d *point = &chunk->points[chunk->count];
        TP_TRY(tp_table_number(&point->x, table, 0, ctx));
        TP_TRY(tp_table_number(&point->y, table, 1, ctx));
        TP_TRY(tp_table_number(&point->z, table, 2, ctx));
        if (chunk->columns)
            read_attributes(reader, ctx);
    }
    if (status == TP_OK && !chunk->count && table->counted && table->rows > table->claimed)
        tp_warn(ctx, "%s: its count says %" PRIu64 " points, but %" PRIu64 " follow; all are read",
                reader->path, table->claimed, table->rows);
    return status;
}

static void close_text(tp_reader *reader)
{
    tp_table_close(&((text_state *)reader->state)->table);
}

static bool is_named(const char *path, const char *suffix)
{
    char zipped[16];
    snprintf(zipped, sizeof zipped, "%s.gz", suffix);
    return tp_path_ends_with(path, suffix) || tp_path_ends_with(path, zipped);
}

/* Spreadsheets get plain headings. Between spaces they are a comment, which numpy passes over,
 * and are left out where they would say nothing. */
static tp_status begin_text(tp_writer *writer, tp_context *ctx)
{
    const tp_header *header = writer->contents.header;
    tp_packer *packer;
    TP_TRY(tp_packer_begin(&packer, writer, TP_FLOAT64, ctx));
    packer->separator = (char)(is_named(writer->path, ".csv")   ? ','
                               : is_named(writer->path, ".tsv") ? '\t'
                                                                : ' ');
    tp_buffer *text = &packer->pending;
    tp_buffer_printf(text, "%s", packer->separator == ' ' ? "# " : "");
    bool in_metres = true;
    for (size_t axis = 0; axis < 3; axis++) {
        char symbol[TP_NAME_SIZE];
        tp_unit unit = axis < 2 ? header->unit : tp_vertical_unit(header);
        tp_unit_symbol(symbol, &unit);
        in_metres &= strcmp(symbol, "m") == 0;
        tp_buffer_printf(text, "%.*s%c", axis > 0, &packer->separator, "xyz"[axis]);
        if (!in_metres)
            tp_buffer_printf(text, "[%s]", symbol);
    }
    for (size_t i = 0; i < header->attribute_count; i++) {
        char name[TP_NAME_SIZE];
        tp_safe_name(name, header->attributes[i].name);
        tp_buffer_printf(text, "%c%s", packer->separator, name);
        tp_field field = {TP_FIELD_ATTRIBUTE, header->attributes[i].type, .attribute = i};
        TP_TRY(tp_layout_add(&packer->layout, field, writer->path, ctx));
    }
    tp_buffer_printf(text, "\n");
    if (packer->separator == ' ' && in_metres && !header->attribute_count &&
        writer->contents.summary->count)
        text->size = 0;
    return tp_packer_flush(writer, ctx);
}

const tp_format tp_format_text = {
    .name = "text",
    .suffixes = {".csv", ".tsv", ".txt", ".xyz", ".asc"},
    .recognise = recognise_text,
    .open = open_text,
    .read = read_text,
    .close = close_text,
    .begin = begin_text,
    .write = tp_packer_write,
    .release = tp_packer_release,
};

const tp_format tp_format_pts = {
    .name = "PTS",
    .suffixes = {".pts"},
    .recognise = recognise_pts,
    .open = open_text,
    .read = read_text,
    .close = close_text,
};
