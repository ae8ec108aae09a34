/* What a merged file keeps of the LAS files among its inputs: the first one's header, the latest
 * version, the finest grid, every record, and the description of every field of extra bytes. */
#include <string.h>

#include "datasets/formats/las/crs.h"
#include "datasets/formats/las/las.h"

enum { LARGEST_KEPT = 16 << 20 };

/* The specification's records must not come twice. A vendor's may, with other contents. */
static bool is_known(const tp_las_header *merged, const tp_las_vlr *vlr)
{
    for (const tp_las_vlr *known = merged->vlrs; known < merged->vlrs + merged->vlr_count; known++)
        if (tp_las_vlr_is(known, vlr->user, vlr->id) &&
            (strcmp(vlr->user, TP_LAS_SPEC_USER) == 0 ||
             (known->size == vlr->size &&
              memcmp(known->bytes, vlr->bytes, (size_t)vlr->size) == 0)))
            return true;
    return false;
}

static tp_status add_vlrs(tp_las_header *merged, const tp_las_native *own, tp_arena *arena,
                          tp_context *ctx)
{
    tp_las_vlr *vlrs = TP_NEW(arena, tp_las_vlr, merged->vlr_count + own->header.vlr_count);
    if (!vlrs)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < merged->vlr_count; i++)
        vlrs[i] = merged->vlrs[i];
    merged->vlrs = vlrs;
    for (size_t i = 0; i < own->header.vlr_count; i++) {
        tp_las_vlr vlr = own->header.vlrs[i];
        if (tp_las_is_crs_vlr(&vlr) || tp_las_indexes_points(&vlr))
            continue;
        if (vlr.size > LARGEST_KEPT || merged->vlr_count == TP_LAS_MAX_VLRS / 2 ||
            tp_las_vlr_is(&vlr, TP_LAS_SPEC_USER, TP_LAS_WAVEFORMS_ID)) {
            tp_warn(ctx, "%s: its record %s %u is not merged", own->source->path, vlr.user, vlr.id);
            continue;
        }
        uint8_t *bytes = TP_NEW(arena, uint8_t, (size_t)vlr.size);
        if (!bytes)
            return TP_FAIL_MEMORY(ctx);
        TP_TRY(tp_source_read_at(bytes, own->source, vlr.offset, (size_t)vlr.size,
                                 "a variable-length record", ctx));
        vlr.bytes = bytes;
        if (!is_known(merged, &vlr))
            vlrs[merged->vlr_count++] = vlr;
    }
    return TP_OK;
}

/* A field that two files store differently loses its descriptor, and is then stored plain. */
static tp_status add_fields(tp_las_native *merged, const tp_las_native *own, tp_arena *arena,
                            tp_context *ctx)
{
    tp_las_field *fields = TP_NEW(arena, tp_las_field, merged->field_count + own->field_count);
    if (!fields)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < merged->field_count; i++)
        fields[i] = merged->fields[i];
    merged->fields = fields;
    for (const tp_las_field *field = own->fields; field < own->fields + own->field_count; field++) {
        tp_las_field *known = fields;
        while (known < fields + merged->field_count &&
               strcmp(known->attribute.name, field->attribute.name) != 0)
            known++;
        if (known < fields + merged->field_count) {
            if (known->stored != field->stored || known->scale != field->scale ||
                known->offset != field->offset)
                known->descriptor = NULL;
        } else if (field->descriptor) {
            uint8_t *copy = TP_NEW(arena, uint8_t, TP_LAS_DESCRIPTOR_SIZE);
            if (!copy)
                return TP_FAIL_MEMORY(ctx);
            fields[merged->field_count++] = *field;
            known->descriptor = memcpy(copy, field->descriptor, TP_LAS_DESCRIPTOR_SIZE);
        }
    }
    return TP_OK;
}

tp_status tp_las_combine(tp_header *merged, const tp_reader *input, tp_arena *arena,
                         tp_context *ctx)
{
    const tp_las_native *own = tp_native(&input->header, TP_LAS_FAMILY);
    tp_las_native *all = (tp_las_native *)tp_native(merged, TP_LAS_FAMILY);
    if (!own)
        return TP_OK;
    if (!all) {
        if (!(merged->native = all = TP_NEW(arena, tp_las_native, 1)))
            return TP_FAIL_MEMORY(ctx);
        merged->native_family = TP_LAS_FAMILY;
        *all = (tp_las_native){.header = own->header};
        all->header.vlr_count = 0;
        all->header.encoding &= (uint16_t) ~(TP_LAS_WAVES_INSIDE | TP_LAS_WAVES_OUTSIDE);
    }
    tp_las_header *header = &all->header;
    if ((header->encoding ^ own->header.encoding) & TP_LAS_STANDARD_TIME &&
        tp_find_attribute(&input->header, "gps_time") >= 0)
        tp_warn(ctx,
                "%s: its GPS times count from another start than the first file's, and are "
                "merged as they are",
                input->path);
    header->minor_version = TP_MAX(header->minor_version, own->header.minor_version);
    header->layout.extended |= own->header.layout.extended;
    for (size_t axis = 0; axis < 3; axis++)
        header->scale[axis] = fmin(fabs(header->scale[axis]), fabs(own->header.scale[axis]));
    TP_TRY(add_vlrs(header, own, arena, ctx));
    return add_fields(all, own, arena, ctx);
}
