/* Clouds as delimited text, and PTS, which is the same with a count above each block of rows. */
#include <inttypes.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/packing.h"
#include "datasets/formats/text/table.h"
#include "datasets/formats/text/text_columns.h"

#define LONGITUDE "longitude lon long lng"
#define LATITUDE "latitude lat"

static const char *const coordinate_keys[] = {
    "x easting eastings east xcoord xcoordinate coordx posx positionx pointx cartesianx points0 "
    "pointsmxyz0 pointsxyz0 xyz0 x1 fieldpointx fieldx xworld worldx xglobal globalx grideasting "
    "rechtswert ostwert ost este e " LONGITUDE,
    "y northing northings north ycoord ycoordinate coordy posy positiony pointy cartesiany points1 "
    "pointsmxyz1 pointsxyz1 xyz1 y1 fieldpointy fieldy yworld worldy yglobal globaly gridnorthing "
    "hochwert nordwert nord norte n " LATITUDE,
    "z elevation height zcoord zcoordinate coordz posz positionz pointz cartesianz points2 elev "
    "pointsmxyz2 pointsxyz2 xyz2 z1 fieldpointz fieldz zworld worldz zglobal globalz orthoheight "
    "ellipsoidheight "
    "orthometricheight ellipsoidalheight altitude alt h\xc3\xb6he h\xf6he hoehe hoogte cota level "
    "rl up h el u",
};

typedef struct {
    tp_text_table table;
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

static tp_status find_units(tp_reader *reader, const tp_text_table *table, tp_context *ctx)
{
    tp_header *header = &reader->header;
    const tp_heading *x = &table->headings[table->columns[0]];
    const tp_heading *y = &table->headings[table->columns[1]];
    const tp_heading *z = &table->headings[table->columns[2]];
    const tp_heading *unknown = x->unknown_unit   ? x
                                : y->unknown_unit ? y
                                : z->unknown_unit ? z
                                                  : NULL;
    if (unknown && !reader->options.reading.unit.name[0])
        tp_warn(ctx,
                "%s: the unit of the column '%s' is not a known one; give --units unless it is the "
                "metre",
                reader->path, unknown->name);
    if (x->unit.name[0] && y->unit.name[0] && strcmp(x->unit.name, y->unit.name) != 0)
        return TP_FAIL_INPUT(ctx, "%s: the columns '%s' and '%s' are in different units",
                             reader->path, x->name, y->name);
    header->system.unit = x->unit.name[0] ? x->unit : y->unit.name[0] ? y->unit : table->units.unit;
    header->system.vertical_unit = z->unit.name[0] ? z->unit : table->units.vertical_unit;
    if (!header->system.unit.name[0] &&
        (tp_heading_among(x, LONGITUDE) || tp_heading_among(y, LATITUDE)))
        header->system.unit = TP_UNIT_DEGREE;
    return TP_OK;
}

static tp_status take_given_columns(const tp_reader *reader, tp_text_table *table, tp_context *ctx)
{
    const tp_reading *given = &reader->options.reading;
    const size_t count = tp_reading_column_count(given);
    if (count > table->width)
        return TP_FAIL_INPUT(ctx, "%s: --columns names %zu columns, but its rows have %zu",
                             reader->path, count, table->width);
    for (size_t k = 0; k < count; k++) {
        const tp_span name = tp_reading_column(given, k);
        const size_t axis = tp_span_among(name, "x y z");
        if (!axis) {
            table->headings[k] = tp_parse_heading(name);
            continue;
        }
        table->columns[axis - 1] = k;
        table->needed = TP_MAX(table->needed, k + 1);
    }
    return TP_OK;
}

static tp_status add_column(tp_reader *reader, size_t column, tp_context *ctx)
{
    text_state *text = reader->state;
    const tp_text_table *table = &text->table;
    const tp_heading *heading = &table->headings[column];
    char name[2 * TP_NAME_SIZE];
    if (heading->name[0])
        snprintf(name, sizeof name, "%s", tp_common_name(heading));
    else
        snprintf(name, sizeof name, "column_%zu", column + 1);
    if (!tp_text_table_is_numeric(table, column)) {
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
    tp_text_table *table = &text->table;
    const bool given = reader->options.reading.columns;
    const tp_status status =
        tp_text_table_open(table, &reader->source, (tp_wanted){coordinate_keys, 3, given}, ctx);
    if (status == TP_ERROR_INPUT &&
        (strstr(ctx->message, "is headed") || strstr(ctx->message, "are headed")))
        tp_set_message(ctx, "%s; --columns can name the columns", ctx->message);
    TP_TRY(status);
    if (given)
        TP_TRY(take_given_columns(reader, table, ctx));
    else if (!table->named)
        TP_TRY(tp_guess_text_columns(table, reader, ctx));
    TP_TRY(find_units(reader, table, ctx));
    text->attribute_columns = TP_NEW(&reader->arena, size_t, table->width);
    if (!text->attribute_columns)
        return TP_FAIL_MEMORY(ctx);
    for (size_t k = 0; k < table->width; k++)
        if (k != table->columns[0] && k != table->columns[1] && k != table->columns[2] &&
            !(given && strcmp(table->headings[k].name, "_") == 0))
            TP_TRY(add_column(reader, k, ctx));
    tp_name_colours(&reader->header);
    reader->header.untyped = true;
    return TP_OK;
}

/* A bad attribute is no reason to lose a point. */
static void read_attributes(tp_reader *reader, tp_context *ctx)
{
    text_state *text = reader->state;
    tp_text_table *table = &text->table;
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
    tp_text_table *table = &((text_state *)reader->state)->table;
    tp_chunk *chunk = &reader->chunk;
    tp_status status = TP_OK;
    for (; chunk->count < reader->capacity && tp_text_table_next(&status, table, ctx);
         chunk->count++) {
        tp_vec3d *point = &chunk->points[chunk->count];
        TP_TRY(tp_text_table_number(&point->x, table, 0, ctx));
        TP_TRY(tp_text_table_number(&point->y, table, 1, ctx));
        TP_TRY(tp_text_table_number(&point->z, table, 2, ctx));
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
    tp_text_table_close(&((text_state *)reader->state)->table);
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
        tp_unit unit = axis < 2 ? header->system.unit : tp_height_unit(&header->system);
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
