#include "datasets/formats/e57/scans.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/e57/xml.h"

/* Beyond this, a limit is only that of its type. */
static const double LARGEST_LIMIT = 1e15;

/* Reading numbers goes on after a bad one, which is remembered; `check` reports the first. */
typedef struct {
    tp_reader *reader;
    const tp_e57_node *bad_node;
    const char *bad_text;
} describer;

static tp_status fail_at(const describer *d, const tp_e57_node *node, const char *cause,
                         tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: line %lu of its XML: <%s> %s", d->reader->path, node->line,
                         node->name, cause);
}

static tp_status check(const describer *d, tp_context *ctx)
{
    if (!d->bad_node)
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s: line %lu of its XML: \"%.40s\" in <%s> is no usable number",
                         d->reader->path, d->bad_node->line, d->bad_text, d->bad_node->name);
}

static void note_number(describer *d, const tp_e57_node *node, const char *text, const char *end,
                        bool in_range)
{
    if (!d->bad_node && (!in_range || end[strspn(end, " \t\r\n")]))
        *d = (describer){d->reader, node, text};
}

static double real(describer *d, const tp_e57_node *node, const char *text, double absent)
{
    if (!text)
        return absent;
    double value = 0;
    const char *start = text + strspn(text, " ");
    const char *end = tp_scan_number(&value, &(char){0}, start, start + strlen(start), false);
    note_number(d, node, text, end ? end : start, isfinite(value));
    return value;
}

static int64_t integer_attribute(describer *d, const tp_e57_node *node, const char *name,
                                 int64_t absent)
{
    char *end;
    const char *text = tp_e57_attribute(node, name);
    if (!text)
        return absent;
    errno = 0;
    int64_t value = strtoll(text, &end, 10);
    note_number(d, node, text, end, errno == 0 && end != text);
    return value;
}

static double real_attribute(describer *d, const tp_e57_node *node, const char *name, double absent)
{
    return real(d, node, tp_e57_attribute(node, name), absent);
}

/* An empty element is zero. */
static double number_in(describer *d, const tp_e57_node *parent, const char *name, double absent)
{
    const tp_e57_node *node = tp_e57_child(parent, name);
    if (!node)
        return absent;
    return real(d, node, node->text, 0) * real_attribute(d, node, "scale", 1) +
           real_attribute(d, node, "offset", 0);
}

static tp_pose read_pose(describer *d, const tp_e57_node *pose, tp_context *ctx)
{
    const tp_e57_node *turn = tp_e57_child(pose, "rotation"),
                      *shift = tp_e57_child(pose, "translation");
    tp_vec3d t = {number_in(d, shift, "x", 0), number_in(d, shift, "y", 0),
                  number_in(d, shift, "z", 0)};
    tp_vec3d v = {number_in(d, turn, "x", 0), number_in(d, turn, "y", 0),
                  number_in(d, turn, "z", 0)};
    double w = number_in(d, turn, "w", 1), sine = tp_lengthd(v), length = hypot(w, sine);
    if (!d->bad_node && pose && !isfinite(length + tp_lengthd(t)))
        *d = (describer){d->reader, pose, "infinity"};
    if (!d->bad_node && fabs(length - 1) > 1e-3)
        tp_warn(ctx, "%s: the quaternion of scan %zu has length %g; it is taken as %s",
                d->reader->path, d->reader->header.scan_count, length,
                length > 0 ? "if it had length 1" : "no rotation");
    return sine > 0 ? tp_pose_from_vector(tp_scaled(v, 2 * atan2(sine, w) / sine), t)
                    : tp_pose_translation(t);
}

/* The scan's limits say what is full colour; without them the field's own do, or else custom. */
static void span_colour(describer *d, tp_e57_field *field, const tp_e57_node *node,
                        const tp_e57_node *limits)
{
    char name[TP_NAME_SIZE];
    snprintf(name, sizeof name, "%sMinimum", node->name);
    field->darkest = number_in(d, limits, name, 0);
    snprintf(name, sizeof name, "%sMaximum", node->name);
    field->brightest = number_in(d, limits, name, 0);
    bool plain = field->kind == TP_E57_INTEGER && field->scale == 1 && field->offset == 0;
    if (field->brightest > field->darkest && !(plain && field->most == UINT8_MAX))
        return;
    /* Writers give floats without bounds all sorts of maxima, so a bad one is no fault. */
    double most =
        real_attribute(&(describer){0}, node, "maximum", 0) * field->scale + field->offset;
    field->darkest = 0;
    field->brightest = most > UINT8_MAX && most <= UINT16_MAX     ? UINT16_MAX
                       : plain || (most > 1 && most <= UINT8_MAX) ? UINT8_MAX
                                                                  : 1;
}

static tp_status read_field(tp_e57_field *field, describer *d, const tp_e57_node *node,
                            const char *type, tp_context *ctx)
{
    *field = (tp_e57_field){.kind = TP_E57_STRING, .scale = 1, .attribute = -1};
    if (strcmp(type, "Float") == 0) {
        const char *precision = tp_e57_attribute(node, "precision");
        field->kind = TP_E57_FLOAT;
        field->bits = !precision || strcmp(precision, "double") == 0 ? 64 : 32;
        if (field->bits == 32 && strcmp(precision, "single") != 0)
            return fail_at(d, node, "has an unknown precision", ctx);
    } else if (strcmp(type, "Integer") == 0 || strcmp(type, "ScaledInteger") == 0) {
        field->kind = TP_E57_INTEGER;
        field->least = integer_attribute(d, node, "minimum", INT64_MIN);
        field->most = integer_attribute(d, node, "maximum", INT64_MAX);
        field->scale = real_attribute(d, node, "scale", 1);
        field->offset = real_attribute(d, node, "offset", 0);
        TP_TRY(check(d, ctx));
        if (field->most < field->least)
            return fail_at(d, node, "has a maximum below its minimum", ctx);
        uint64_t span = (uint64_t)field->most - (uint64_t)field->least;
        field->bits = span ? 64 - (unsigned)__builtin_clzll(span) : 0;
    } else if (strcmp(type, "String") != 0) {
        return fail_at(d, node, "has a type that no field of a point can have", ctx);
    }
    return TP_OK;
}

static bool is_group(const tp_e57_node *node)
{
    const char *type = tp_e57_attribute(node, "type");
    return type && (strcmp(type, "Structure") == 0 || strcmp(type, "Vector") == 0);
}

/* The fields are the prototype's leaves, depth first. NULL after the last. */
static const tp_e57_node *next_leaf(const tp_e57_node *node, const tp_e57_node *prototype)
{
    do {
        if (node->first && (node == prototype || is_group(node))) {
            node = node->first;
            continue;
        }
        while (node != prototype && !node->next)
            node = node->parent;
        node = node == prototype ? NULL : node->next;
    } while (node && is_group(node));
    return node;
}

static tp_status read_fields(tp_e57_scan *scan, describer *d, const tp_e57_node *prototype,
                             const tp_e57_node *colour_limits, tp_context *ctx)
{
    tp_arena *arena = &d->reader->arena;
    for (const tp_e57_node *node = prototype; (node = next_leaf(node, prototype));)
        if (++scan->field_count > TP_E57_MAX_FIELDS)
            return fail_at(d, prototype, "has more fields than the limit of 1024", ctx);
    tp_e57_field *field = scan->fields = TP_NEW(arena, tp_e57_field, scan->field_count);
    for (const tp_e57_node *node = prototype; field && (node = next_leaf(node, prototype));
         field++) {
        const char *type = tp_e57_attribute(node, "type");
        TP_TRY(read_field(field, d, node, type ? type : "", ctx));
        field->name = node->parent == prototype
                          ? tp_arena_printf(arena, "%.90s", node->name)
                          : tp_arena_printf(arena, "%.45s_%.45s", node->parent->name, node->name);
        if (field->kind != TP_E57_STRING && strncmp(node->name, "color", 5) == 0)
            span_colour(d, field, node, colour_limits);
    }
    return arena->failed ? TP_FAIL_MEMORY(ctx) : check(d, ctx);
}

static int find_field(const tp_e57_scan *scan, const char *name)
{
    for (size_t i = 0; i < scan->field_count; i++)
        if (scan->fields[i].kind != TP_E57_STRING && strcmp(scan->fields[i].name, name) == 0)
            return (int)i;
    return -1;
}

static bool find_coordinates(tp_e57_scan *scan)
{
    static const char *const names[2][4] = {
        {"cartesianX", "cartesianY", "cartesianZ", "cartesianInvalidState"},
        {"sphericalRange", "sphericalAzimuth", "sphericalElevation", "sphericalInvalidState"}};
    for (size_t kind = 0; kind < 2; kind++) {
        bool found = true;
        for (size_t axis = 0; axis < 3; axis++) {
            scan->coordinates[axis] = find_field(scan, names[kind][axis]);
            found &= scan->coordinates[axis] >= 0;
        }
        scan->invalid = find_field(scan, names[kind][3]);
        scan->spherical = kind;
        if (found)
            return true;
    }
    return false;
}

static tp_status read_points(tp_e57_scan *scan, describer *d, const tp_e57_node *points,
                             tp_context *ctx)
{
    int64_t records = integer_attribute(d, points, "recordCount", -1);
    int64_t offset = integer_attribute(d, points, "fileOffset", records ? -1 : 0);
    const tp_e57_node *prototype = tp_e57_child(points, "prototype");
    TP_TRY(check(d, ctx));
    if (records < 0 || offset < 0 || !prototype)
        return fail_at(d, points, "needs a recordCount, a fileOffset and a prototype", ctx);
    const tp_e57_node *codecs = tp_e57_child(points, "codecs");
    for (const tp_e57_node *codec = codecs ? codecs->first : NULL; codec; codec = codec->next)
        if (!tp_e57_child(codec, "bitPackCodec"))
            return fail_at(d, codecs, "names a codec other than the standard's bit packing", ctx);
    scan->records = (uint64_t)records;
    scan->section_offset = (uint64_t)offset;
    TP_TRY(read_fields(scan, d, prototype, tp_e57_child(points->parent, "colorLimits"), ctx));
    if (!find_coordinates(scan) && records)
        return fail_at(d, prototype, "has neither cartesian nor spherical coordinates", ctx);
    return TP_OK;
}

static tp_status read_root(tp_e57_scan **scans, describer *d, const tp_e57_node *root,
                           tp_context *ctx)
{
    tp_reader *reader = d->reader;
    if (strcmp(root->name, "e57Root") != 0)
        return fail_at(d, root, "stands where <e57Root> should", ctx);
    const tp_e57_node *list = tp_e57_child(root, "data3D"), *first = list ? list->first : NULL;
    size_t count = 0;
    for (const tp_e57_node *node = first; node; node = node->next)
        count++;
    tp_e57_scan *scan = *scans =
        TP_NEW_ZEROED(&reader->arena, tp_e57_scan, TP_MIN(count, TP_MAX_SCANS));
    for (const tp_e57_node *node = first; scan && node; node = node->next, scan++) {
        const tp_e57_node *name = tp_e57_child(node, "name"),
                          *points = tp_e57_child(node, "points");
        if (!points)
            return fail_at(d, node, "is a scan without <points>", ctx);
        tp_file_scan listed = {.name = name && name->text[0] ? name->text : NULL,
                               .T_file_scan = read_pose(d, tp_e57_child(node, "pose"), ctx)};
        /* Writers put all sorts of things into these, so a bad one is no fault. */
        describer lenient = {0};
        const tp_e57_node *limits = tp_e57_child(node, "intensityLimits");
        listed.intensity = (tp_limits){number_in(&lenient, limits, "intensityMinimum", 0),
                                       number_in(&lenient, limits, "intensityMaximum", 0)};
        const double start =
            number_in(&lenient, tp_e57_child(node, "acquisitionStart"), "dateTimeValue", 0);
        if (!isfinite(listed.intensity.high - listed.intensity.low) ||
            listed.intensity.high > LARGEST_LIMIT)
            listed.intensity = (tp_limits){0};
        TP_TRY(tp_reader_add_scan(reader, &listed, ctx));
        scan->start_time = isfinite(start) ? start : 0;
        TP_TRY(read_points(scan, d, points, ctx));
    }
    reader->header.system.unit = TP_UNIT_METRE; /* the standard allows no other */
    const tp_e57_node *crs = tp_e57_child(root, "coordinateMetadata");
    if (crs && crs->text[0])
        reader->header.system.crs = tp_arena_printf(&reader->arena, "%s", crs->text);
    const tp_e57_node *images = tp_e57_child(root, "images2D");
    if (images && images->first)
        TP_TRY(tp_reader_leave_unread(reader, "images", ctx));
    return reader->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_e57_describe(tp_e57_scan **scans, tp_reader *reader, tp_e57_pages *pages,
                          tp_context *ctx)
{
    tp_arena tree = {0};
    const tp_e57_node *root;
    tp_status status = tp_e57_read_xml(&root, &tree, pages, ctx);
    if (status == TP_OK)
        status = read_root(scans, &(describer){.reader = reader}, root, ctx);
    tp_arena_free(&tree);
    return status == TP_OK ? tp_e57_list_attributes(reader, *scans, ctx) : status;
}
