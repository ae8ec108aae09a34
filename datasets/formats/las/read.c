#include "datasets/formats/las/bytes.h"
#include "datasets/formats/las/crs.h"
#include "datasets/formats/las/las.h"
#include "datasets/formats/laz/decoder.h"

enum { BYTES_AT_ONCE = 256 << 10 };

typedef struct {
    tp_las_native file;
    tp_laz_decoder *decoder; /* or else */
    uint8_t *records;
    uint64_t done;
} las_reader;

static tp_status list_attributes(tp_reader *reader, tp_las_native *file, tp_context *ctx)
{
    const tp_las_layout *layout = &file->header.layout;
    tp_bytes descriptors;
    TP_TRY(tp_las_load_vlrs(&descriptors, &file->header, TP_LAS_SPEC_USER, TP_LAS_EXTRA_BYTES_ID,
                            &reader->arena, &reader->source, ctx));
    file->fields = TP_NEW(&reader->arena, tp_las_field,
                          TP_LAS_MAX_STANDARD_FIELDS + layout->part_size[TP_LAS_EXTRA]);
    if (!file->fields)
        return TP_FAIL_MEMORY(ctx);
    bool sound;
    file->field_count = tp_las_standard_fields(file->fields, layout);
    file->field_count +=
        tp_las_extra_fields(file->fields + file->field_count, &sound, layout, descriptors.data,
                            descriptors.size / TP_LAS_DESCRIPTOR_SIZE);
    if (!sound)
        tp_warn(ctx,
                "%s: the description of its extra bytes does not fit them; some are read as plain "
                "bytes",
                reader->path);
    for (size_t i = 0; i < file->field_count; i++) {
        tp_attribute *attribute = &file->fields[i].attribute;
        TP_TRY(tp_reader_add_attribute(reader, attribute->name, attribute->type, ctx));
        memcpy(attribute->name, reader->header.attributes[i].name, TP_NAME_SIZE);
        reader->header.attributes[i] = *attribute;
    }
    return TP_OK;
}

static tp_status open_decoder(tp_reader *reader, las_reader *las, tp_context *ctx)
{
    const tp_las_header *header = &las->file.header;
    const tp_read_options *options = &reader->options;
    tp_laz_input input = {.source = &reader->source,
                          .start = header->points_at,
                          .points = header->points,
                          .wanted = options->attributes ? TP_LAZ_ALL
                                    : options->for_registration || options->count_flagged
                                        ? TP_LAZ_XYZ_AND_FLAGS
                                        : TP_LAZ_XYZ};
    tp_bytes scheme;
    TP_TRY(tp_las_load_vlrs(&scheme, header, TP_LAZ_USER, TP_LAZ_RECORD_ID, &reader->arena,
                            &reader->source, ctx));
    if (!scheme.size)
        return TP_FAIL_INPUT(ctx, "%s: the points are compressed, but the LASzip record is missing",
                             reader->path);
    tp_status status =
        tp_laz_parse_scheme(&input.scheme, &header->layout, scheme.data, scheme.size, ctx);
    if (status != TP_OK) {
        tp_prefix_message(ctx, "%s", reader->path);
        return status;
    }
    return tp_laz_decoder_open(&las->decoder, &input, ctx);
}

tp_status tp_las_open(tp_reader *reader, tp_context *ctx)
{
    las_reader *las = reader->state = TP_NEW_ZEROED(&reader->arena, las_reader, 1);
    if (!las)
        return TP_FAIL_MEMORY(ctx);
    tp_las_header *header = &las->file.header;
    las->file.source = &reader->source;
    TP_TRY(tp_las_read_header(header, &reader->arena, &reader->source, ctx));
    TP_TRY(tp_las_read_crs(&reader->header.system, header, &reader->arena, &reader->source, ctx));
    TP_TRY(list_attributes(reader, &las->file, ctx));
    reader->header.records = header->points;
    reader->header.native_family = TP_LAS_FAMILY;
    reader->header.native = &las->file;
    /* Few enough that the records stay in cache while one column after another is taken out. */
    reader->capacity = BYTES_AT_ONCE / header->layout.size;
    if (header->compressed)
        return open_decoder(reader, las, ctx);
    las->records = tp_arena_alloc(&reader->arena, (size_t)TP_MIN(reader->capacity, header->points),
                                  header->layout.size);
    return las->records ? TP_OK : TP_FAIL_MEMORY(ctx);
}

static void unpack_points(tp_vec3d *points, const tp_las_header *header, const uint8_t *record,
                          size_t count)
{
    tp_vec3d scale = {header->scale[0], header->scale[1], header->scale[2]};
    tp_vec3d offset = {header->offset[0], header->offset[1], header->offset[2]};
    for (size_t i = 0; i < count; i++, record += header->layout.size)
        points[i] = (tp_vec3d){tp_get_i32(record) * scale.x + offset.x,
                               tp_get_i32(record + 4) * scale.y + offset.y,
                               tp_get_i32(record + 8) * scale.z + offset.z};
}

static void unpack_flags(uint8_t *flags, const tp_las_layout *layout, const uint8_t *record,
                         size_t count)
{
    const size_t size = layout->size, class_at = layout->extended ? 16 : 15;
    const unsigned class_bits = layout->extended ? 255 : 31,
                   withheld_bit = layout->extended ? 4 : 128;
    for (size_t i = 0; i < count; i++, record += size)
        flags[i] = tp_flag_of_class(record[class_at] & class_bits) |
                   (record[15] & withheld_bit ? TP_POINT_WITHHELD : 0);
}

tp_status tp_las_read(tp_reader *reader, tp_context *ctx)
{
    las_reader *las = reader->state;
    const tp_las_header *header = &las->file.header;
    size_t count = (size_t)TP_MIN(reader->capacity, header->points - las->done),
           size = header->layout.size;
    const uint8_t *records = las->records;
    if (!count)
        return TP_OK;
    if (las->decoder)
        TP_TRY(tp_laz_decode(&records, &count, las->decoder, count, ctx));
    else
        TP_TRY(tp_source_read_at(las->records, &reader->source,
                                 header->points_at + las->done * size, count * size, "the points",
                                 ctx));
    tp_chunk *chunk = &reader->chunk;
    unpack_points(chunk->points, header, records, count);
    if (reader->flags)
        unpack_flags(reader->flags, &header->layout, records, count);
    for (size_t i = 0; chunk->columns && i < las->file.field_count; i++)
        tp_las_unpack(chunk->columns[i], &las->file.fields[i], records, size, count);
    chunk->count = count;
    las->done += count;
    return TP_OK;
}

void tp_las_close(tp_reader *reader)
{
    tp_laz_decoder_free(((las_reader *)reader->state)->decoder);
}
