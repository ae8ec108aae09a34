#include "datasets/formats/las/bytes.h"
#include "datasets/formats/las/crs.h"
#include "datasets/formats/las/plan.h"
#include "datasets/formats/laz/encoder.h"

enum { BYTES_AT_ONCE = 256 << 10, RETURNS_AT = 14, MOST_OWN_VLRS = TP_LAS_MOST_CRS_VLRS + 2 };
static const double SECONDS_PER_WEEK = 604800;

typedef struct {
    tp_las_header header;
    tp_las_plan plan;
    const tp_las_native *native; /* may be NULL */
    tp_laz_scheme scheme;
    uint8_t stored_scheme[TP_LAZ_MAX_SCHEME_SIZE];
    tp_laz_encoder *encoder;
    uint8_t records[BYTES_AT_ONCE];
} las_writer;

/* Whether a record of the input is true of the output as well. */
static bool still_holds(const tp_las_vlr *vlr, const las_writer *las, const tp_contents *contents)
{
    if (tp_las_vlr_is(vlr, TP_LAS_SPEC_USER, TP_LAS_EXTRA_BYTES_ID))
        return las->plan.as_native;
    if (contents->moved && strcmp(vlr->user, "LAStools") == 0) /* the bounds of tiles */
        return false;
    return !tp_las_indexes_points(vlr) && !(contents->relabelled && tp_las_is_crs_vlr(vlr));
}

static tp_status list_vlrs(tp_writer *writer, las_writer *las, tp_context *ctx)
{
    const tp_contents *contents = &writer->contents;
    tp_las_header *header = &las->header;
    size_t inherited = las->native ? las->native->header.vlr_count : 0;
    header->vlr_count = 0;
    header->vlrs = TP_NEW(&writer->arena, tp_las_vlr, inherited + MOST_OWN_VLRS);
    if (!header->vlrs)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < inherited; i++)
        if (still_holds(&las->native->header.vlrs[i], las, contents))
            header->vlrs[header->vlr_count++] = las->native->header.vlrs[i];
    if ((!las->native || contents->relabelled) &&
        !tp_las_add_crs(header, &contents->header->system, &writer->arena))
        tp_writer_lose(writer, "a coordinate system that PROJ does not know");
    if (las->plan.descriptors.size)
        header->vlrs[header->vlr_count++] = (tp_las_vlr){.user = TP_LAS_SPEC_USER,
                                                         .id = TP_LAS_EXTRA_BYTES_ID,
                                                         .size = las->plan.descriptors.size,
                                                         .bytes = las->plan.descriptors.data};
    if (header->compressed)
        header->vlrs[header->vlr_count++] =
            (tp_las_vlr){.user = TP_LAZ_USER,
                         .id = TP_LAZ_RECORD_ID,
                         .size = tp_laz_store_scheme(las->stored_scheme, &las->scheme),
                         .bytes = las->stored_scheme};
    return writer->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

/* The input's version, unless the contents need a later one. */
static unsigned choose_version(const tp_las_header *header)
{
    bool waves = header->layout.part_size[TP_LAS_WAVE] || (header->encoding & TP_LAS_WAVES_INSIDE);
    if (header->layout.extended || header->points > UINT32_MAX)
        return 4;
    return TP_MAX(header->minor_version, waves ? 3U : 2U);
}

static tp_status plan_header(tp_writer *writer, las_writer *las, bool compressed, tp_context *ctx)
{
    const tp_header *cloud = writer->contents.header;
    const tp_summary *summary = writer->contents.summary;
    tp_las_header *header = &las->header;
    const bool extended = !las->native || las->native->header.layout.extended;
    TP_TRY(tp_las_plan_fields(&las->plan, writer, las->native, extended, ctx));
    int time = tp_find_attribute(cloud, "gps_time");
    if (las->native) {
        *header = las->native->header;
        header->waveforms_at = 0;
    } else if (time >= 0 &&
               (summary->ranges[time].min < 0 || summary->ranges[time].max > SECONDS_PER_WEEK))
        header->encoding = TP_LAS_STANDARD_TIME;
    header->compressed = compressed;
    header->layout = las->plan.layout;
    header->points = summary->count;
    header->minor_version = choose_version(header);
    las->scheme = tp_laz_usual_scheme(&header->layout);
    if (header->layout.part_size[TP_LAS_WAVE] && writer->contents.moved)
        tp_warn(ctx, "%s: the directions of the waveforms are still those of the old frame",
                writer->path);
    if (header->layout.part_size[TP_LAS_WAVE] && (header->encoding & TP_LAS_WAVES_OUTSIDE))
        tp_warn(ctx, "%s: its waveforms are in the input's .wdp file, which is not copied",
                writer->path);
    TP_TRY(tp_las_plan_grid(header, writer, las->native, ctx));
    return list_vlrs(writer, las, ctx);
}

static tp_status write_vlrs(tp_writer *writer, las_writer *las, bool behind_points, tp_context *ctx)
{
    for (size_t i = 0; i < las->header.vlr_count; i++) {
        const tp_las_vlr *vlr = &las->header.vlrs[i];
        if (vlr->behind_points != behind_points)
            continue;
        if (behind_points && vlr->id == TP_LAS_WAVEFORMS_ID)
            las->header.waveforms_at = (uint64_t)ftello(writer->output.stream);
        TP_TRY(tp_writer_put(writer, las->records, tp_las_store_vlr_head(las->records, vlr), ctx));
        if (vlr->bytes)
            TP_TRY(tp_writer_put(writer, vlr->bytes, (size_t)vlr->size, ctx));
        for (uint64_t done = 0; !vlr->bytes && done < vlr->size; done += BYTES_AT_ONCE) {
            size_t size = (size_t)TP_MIN(vlr->size - done, BYTES_AT_ONCE);
            TP_TRY(tp_source_read_at(las->records, las->native->source, vlr->offset + done, size,
                                     "a variable-length record", ctx));
            TP_TRY(tp_writer_put(writer, las->records, size, ctx));
            TP_TRY(tp_check_cancelled(ctx));
        }
    }
    return TP_OK;
}

static tp_status write_header(tp_writer *writer, const las_writer *las, tp_context *ctx)
{
    uint8_t bytes[TP_LAS_MAX_HEADER_SIZE];
    if (fseeko(writer->output.stream, 0, SEEK_SET) != 0)
        return TP_FAIL_SYSTEM(ctx, writer->path, "write");
    return tp_writer_put(writer, bytes, tp_las_store_header(bytes, &las->header), ctx);
}

tp_status tp_las_begin(tp_writer *writer, bool compressed, tp_context *ctx)
{
    las_writer *las = writer->state = TP_NEW_ZEROED(&writer->arena, las_writer, 1);
    if (!las)
        return TP_FAIL_MEMORY(ctx);
    const tp_header *cloud = writer->contents.header;
    if (cloud->native_family && strcmp(cloud->native_family, TP_LAS_FAMILY) == 0)
        las->native = cloud->native;
    TP_TRY(plan_header(writer, las, compressed, ctx));
    TP_TRY(write_header(writer, las, ctx));
    TP_TRY(write_vlrs(writer, las, false, ctx));
    las->header.points_at = (uint64_t)ftello(writer->output.stream);
    if (las->header.points_at > UINT32_MAX)
        return TP_FAIL_INPUT(ctx, "%s: not written: its records would take more than 4 GB",
                             writer->path);
    if (!compressed)
        return TP_OK;
    return tp_laz_encoder_open(&las->encoder, &writer->output, &las->scheme, las->header.points,
                               ctx);
}

/* False if a point is off the grid, and so outside the bounds that the writer was given. */
static bool pack_points(las_writer *las, const tp_vec3d *points, size_t count)
{
    size_t size = las->header.layout.size;
    memset(las->records, 0, count * size);
    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < 3; axis++) {
            double index = tp_las_grid_index(&las->header, axis, tp_axisd(points[i], axis));
            if (!(index >= INT32_MIN && index <= INT32_MAX))
                return false;
            tp_put_i32(las->records + i * size + 4 * axis, (int32_t)index);
        }
        las->records[i * size + RETURNS_AT] = las->plan.returns_byte;
    }
    return true;
}

static void count_returns(las_writer *las, size_t count)
{
    const tp_las_layout *layout = &las->header.layout;
    for (size_t i = 0; i < count; i++) {
        unsigned number =
            las->records[i * layout->size + RETURNS_AT] & (layout->extended ? 15U : 7U);
        if (number)
            las->header.points_by_return[number - 1]++;
    }
}

tp_status tp_las_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx)
{
    las_writer *las = writer->state;
    size_t size = las->header.layout.size;
    for (size_t done = 0, count; done < chunk->count; done += count) {
        count = TP_MIN(chunk->count - done, BYTES_AT_ONCE / size);
        if (!pack_points(las, chunk->points + done, count))
            return TP_FAIL_INPUT(ctx, "%s: not written: the input changed meanwhile", writer->path);
        for (size_t i = 0; i < las->plan.count; i++) {
            const tp_las_placement *placement = &las->plan.placements[i];
            const char *column = chunk->columns[placement->column];
            tp_las_pack(las->records, size, &placement->field,
                        column + done * tp_scalar_size(placement->field.attribute.type), count);
        }
        count_returns(las, count);
        TP_TRY(las->encoder ? tp_laz_encode(las->encoder, las->records, count, ctx)
                            : tp_writer_put(writer, las->records, count * size, ctx));
    }
    return TP_OK;
}

tp_status tp_las_finish(tp_writer *writer, tp_context *ctx)
{
    las_writer *las = writer->state;
    if (las->encoder)
        TP_TRY(tp_laz_encoder_finish(las->encoder, ctx));
    las->header.points_end = (uint64_t)ftello(writer->output.stream);
    TP_TRY(write_vlrs(writer, las, true, ctx));
    return write_header(writer, las, ctx);
}

void tp_las_release(tp_writer *writer)
{
    tp_laz_encoder_free(((las_writer *)writer->state)->encoder);
}
