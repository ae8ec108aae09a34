#include "datasets/formats/screen.h"

#include <inttypes.h>
#include <string.h>

#include "datasets/formats/format.h"

enum { WITHHELD_CLASS_FLAG = 4, FEWEST_MISSES = 10 };
enum { WITHHELD, CLASS_FLAGS, CLASS };
static const char *const FLAGGING[] = {"withheld", "class_flags", "classification"};

bool tp_attribute_flags_points(const char *name)
{
    for (size_t i = 0; i < TP_COUNT(FLAGGING); i++)
        if (strcmp(name, FLAGGING[i]) == 0)
            return true;
    return false;
}

static void flag_by_attributes(tp_reader *reader)
{
    const tp_chunk *chunk = &reader->chunk;
    memset(reader->flags, 0, chunk->count);
    for (size_t kind = 0; kind < TP_COUNT(FLAGGING); kind++) {
        const int k = tp_find_attribute(&reader->header, FLAGGING[kind]);
        for (size_t i = 0; k >= 0 && i < chunk->count; i++) {
            const double value =
                tp_scalar_get(chunk->columns[k], reader->header.attributes[k].type, i);
            const unsigned code = value > 0 && value < 256 ? (unsigned)value : 0;
            if (kind == CLASS)
                reader->flags[i] |= tp_flag_of_class(code);
            else if (kind == WITHHELD ? code : code & WITHHELD_CLASS_FLAG)
                reader->flags[i] |= TP_POINT_WITHHELD;
        }
    }
}

static size_t screen_range(tp_reader *reader, tp_vec3d metres)
{
    const tp_reading *r = &reader->options.reading;
    size_t outside = 0;
    for (tp_vec3d *p = reader->chunk.points; p < reader->chunk.points + reader->chunk.count; p++) {
        const double squared = tp_distance2d(
            (tp_vec3d){p->x * metres.x, p->y * metres.y, p->z * metres.z}, reader->options.scanner);
        if (isfinite(p->x + p->y + p->z) &&
            (squared < r->nearest_m * r->nearest_m || squared > r->farthest_m * r->farthest_m))
            p->x = NAN, outside++;
    }
    reader->out_of_range += outside;
    return outside;
}

static size_t screen_flags(tp_reader *reader)
{
    size_t flagged = 0;
    uint8_t any = 0;
    for (size_t i = 0; i < reader->chunk.count; i++)
        any |= reader->flags[i];
    for (size_t i = 0; any && i < reader->chunk.count; i++) {
        tp_vec3d *p = &reader->chunk.points[i];
        if (!reader->flags[i] || !isfinite(p->x + p->y + p->z))
            continue;
        ++*(reader->flags[i] & TP_POINT_WITHHELD ? &reader->withheld : &reader->noise);
        if (reader->options.for_registration)
            p->x = NAN, flagged++;
    }
    return flagged;
}

/* One point there may be a real one. */
static size_t screen_origin(tp_reader *reader)
{
    size_t misses = 0;
    for (tp_vec3d *p = reader->chunk.points; p < reader->chunk.points + reader->chunk.count; p++)
        if (p->x == 0 && p->y == 0 && p->z == 0 && reader->at_origin++ &&
            reader->options.for_registration)
            p->x = NAN, misses++;
    return misses;
}

tp_status tp_screen_chunk(size_t *left_out, tp_reader *reader, tp_context *ctx)
{
    *left_out = 0;
    if (tp_reading_has_range(&reader->options.reading)) {
        tp_vec3d metres;
        TP_TRY(tp_system_metres(&metres, &reader->header.system, reader->path, ctx));
        *left_out += screen_range(reader, metres);
    }
    if (reader->flags && !reader->format->sets_flags)
        flag_by_attributes(reader);
    if (reader->flags)
        *left_out += screen_flags(reader);
    *left_out += screen_origin(reader);
    return TP_OK;
}

tp_status tp_screen_conclude(const tp_reader *reader, tp_context *ctx)
{
    const tp_reading *r = &reader->options.reading;
    const bool leaves_out = reader->options.for_registration;
    if (reader->out_of_range && reader->out_of_range == reader->records_read - reader->dropped)
        return TP_FAIL_INPUT(ctx,
                             "%s: no point lies %g to %g m from the scanner, which --range takes "
                             "to be at the scan's origin",
                             reader->path, r->nearest_m, r->farthest_m);
    if (leaves_out && reader->withheld + reader->noise)
        tp_warn(ctx,
                "%s: %" PRIu64 " withheld and %" PRIu64 " noise points are not used to register",
                reader->path, reader->withheld, reader->noise);
    if (reader->at_origin >= FEWEST_MISSES && reader->at_origin >= reader->records_read / 100 &&
        !reader->header.faces)
        tp_warn(ctx, "%s: %" PRIu64 " points are at 0 0 0, as rays without a return are stored; %s",
                reader->path, reader->at_origin,
                leaves_out ? "they are not used to register" : "--range 0.01,inf leaves them out");
    return TP_OK;
}
