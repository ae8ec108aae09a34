#include "tests/datasets/las_samples.h"

#include "core/random.h"
#include "datasets/formats/laz/chunk.h"
#include "datasets/formats/laz/table.h"

/* As likely to be of any width as of any other, and of either sign. */
static uint64_t any_size(tp_random *random, size_t most_bits)
{
    uint64_t bits = tp_random_bits(random);
    return (uint64_t)((int64_t)bits >> (63 - tp_random_below(random, most_bits)));
}

static void move_time(uint8_t *time, uint64_t clocks[3], tp_random *random)
{
    static const int64_t paces[] = {0, 0, 1, 1, 1, 1, 1, 1, 2, 3, 12, 60, 700, -1, -4, -30};
    uint64_t *clock = &clocks[tp_random_below(random, 16) ? 0 : 1 + tp_random_below(random, 2)];
    int64_t pace = paces[tp_random_below(random, TP_COUNT(paces))];
    if (tp_random_below(random, 40) == 0)
        *clock += any_size(random, 44);
    else if (pace)
        *clock += (uint64_t)(5000 * pace) + any_size(random, 4);
    tp_put_u64(time, *clock);
}

static void move_wave(uint8_t *wave, tp_random *random)
{
    size_t choice = tp_random_below(random, 4);
    uint64_t step = choice == 0 ? 0 : choice == 1 ? tp_get_u32(wave + 9) : any_size(random, 40);
    tp_put_u64(wave + 1, tp_get_u64(wave + 1) + step);
    tp_put_u32(wave + 9, (uint32_t)tp_random_below(random, 300));
}

void las_sample_records(tp_buffer *records, const las_sample *sample)
{
    tp_las_layout layout = tp_las_layout_of(sample->format, sample->extra_bytes);
    tp_random random = tp_random_seeded(sample->seed);
    uint8_t record[80 + TP_LAS_MAX_EXTRA_BYTES] = {0};
    uint64_t clocks[3] = {0x4110000000000000, 0x4120000000000000, 0x41c0000000000000}, lively = 0;
    size_t time_at = layout.extended ? 22 : layout.part_size[TP_LAS_TIME] ? 20 : 0;
    size_t wave_at = layout.part_size[TP_LAS_WAVE] ? layout.part_at[TP_LAS_WAVE] : 0;
    tp_buffer_append(records, "", 0);
    for (size_t i = 0; i < sample->points; i++) {
        if (i % 64 == 0)
            lively = tp_random_bits(&random);
        for (size_t at = 0; at < 12; at += 4)
            tp_put_u32(record + at,
                       tp_get_u32(record + at) + (uint32_t)any_size(&random, i % 16 ? 8 : 33));
        for (size_t at = 12; at < layout.size; at++) {
            bool wave_place = wave_at && at > wave_at && at < wave_at + 13;
            if (lively >> at % 64 & 1 && !wave_place && tp_random_below(&random, 3) == 0)
                record[at] = (uint8_t)(record[at] + any_size(&random, 9));
        }
        if (time_at)
            move_time(record + time_at, clocks, &random);
        if (wave_at)
            move_wave(record + wave_at, &random);
        uint8_t *rgb = record + layout.part_at[TP_LAS_RGB];
        if (layout.part_size[TP_LAS_RGB] && i % 7 == 0)
            tp_put_u32(rgb + 2, tp_get_u16(rgb) * 0x10001U); /* grey */
        tp_buffer_append(records, record, layout.size);
    }
}

static void patch(tp_buffer *file, size_t at, uint64_t value, size_t size)
{
    if (!file->failed)
        memcpy(file->data + at, &value, size);
}

static void append_compressed(tp_buffer *file, const las_sample *sample,
                              const tp_laz_scheme *scheme, uint8_t *records)
{
    size_t start = file->size;
    uint32_t chunks = 0;
    tp_laz_chunk chunk = {0};
    tp_arena arena = {0};
    tp_laz_table table = {0};
    tp_laz_stream_write(&table.stream, &arena);
    if (scheme->chunk_points)
        tp_buffer_append(file,
                         &(uint64_t){sample->table == TABLE_NEVER_WRITTEN ? start : UINT64_MAX}, 8);
    for (size_t done = 0, count; done < sample->points; done += count, chunks++) {
        size_t before = file->size;
        count = scheme->chunk_points == TP_LAZ_VARIABLE_CHUNKS ? 1 + chunks * 37 % 200
                : scheme->chunk_points                         ? scheme->chunk_points
                                                               : sample->points;
        count = TP_MIN(count, sample->points - done);
        tp_laz_chunk_write(&chunk, file, scheme, records + done * scheme->layout.size, count);
        tp_laz_table_entry(&table, scheme, (uint32_t)count, (uint32_t)(file->size - before));
    }
    if (scheme->chunk_points && sample->table != TABLE_NEVER_WRITTEN) {
        uint64_t table_at = file->size;
        tp_buffer_append(file, (uint32_t[]){0, chunks}, 8);
        tp_laz_stream_finish(&table.stream, file);
        if (sample->table == TABLE_USUAL)
            patch(file, start, table_at, 8);
        else
            tp_buffer_append(file, &table_at, 8);
    }
    tp_buffer_free(&table.stream.bytes);
    tp_arena_free(&chunk.arena);
    tp_arena_free(&arena);
}

static size_t append_vlrs(tp_buffer *file, const tp_las_vlr *vlrs, size_t count, bool behind_points)
{
    size_t appended = 0;
    for (const tp_las_vlr *vlr = vlrs; count--; vlr++) {
        if (vlr->behind_points != behind_points)
            continue;
        tp_buffer_append(file, "\0", 2);
        tp_buffer_append(file, vlr->user, 16);
        tp_buffer_append(file, &vlr->id, 2);
        tp_buffer_append(file, &vlr->size, behind_points ? 8 : 2);
        tp_buffer_append(file, vlr->description, 32);
        tp_buffer_append(file, vlr->bytes, vlr->size);
        appended++;
    }
    return appended;
}

/* The offsets are those of the specification's table, spelled out to check the library's. */
static void append_header(tp_buffer *file, const las_sample *sample, size_t record_size)
{
    uint8_t header[375] = {'L', 'A', 'S', 'F', [24] = 1, [25] = (uint8_t)sample->minor_version};
    uint16_t size = sample->minor_version == 4 ? 375 : sample->minor_version == 3 ? 235 : 227;
    tp_put_u16(header + 6, (uint16_t)sample->encoding);
    tp_put_u16(header + 94, size);
    header[104] = (uint8_t)(sample->format + (sample->laz_version ? 128 : 0));
    tp_put_u16(header + 105, (uint16_t)record_size);
    tp_put_u32(header + 107, sample->format < 6 ? (uint32_t)sample->points : 0);
    for (size_t axis = 0; axis < 3; axis++) {
        tp_put_f64(header + 131 + 8 * axis, LAS_SAMPLE_SCALE);
        tp_put_f64(header + 155 + 8 * axis, tp_axisd(LAS_SAMPLE_OFFSET, axis));
    }
    tp_put_u64(header + 247, sample->points);
    file->size = 0;
    tp_buffer_append(file, header, size);
}

void las_sample_file(tp_buffer *file, const las_sample *sample)
{
    tp_laz_scheme scheme = {.layout = tp_las_layout_of(sample->format, sample->extra_bytes),
                            .chunk_points = sample->chunk_points};
    for (size_t part = 0; part < TP_LAS_PARTS; part++)
        scheme.versions[part] = part == TP_LAS_WAVE && sample->format < 6 ? 1 : sample->laz_version;
    uint8_t stored[TP_LAZ_MAX_SCHEME_SIZE];
    tp_las_vlr laszip = {.user = TP_LAZ_USER,
                         .id = TP_LAZ_RECORD_ID,
                         .size = tp_laz_store_scheme(stored, &scheme),
                         .bytes = stored};
    append_header(file, sample, scheme.layout.size);
    size_t vlrs = append_vlrs(file, sample->vlrs, sample->vlr_count, false);
    patch(file, 100, vlrs + append_vlrs(file, &laszip, sample->laz_version != 0, false), 4);
    patch(file, 96, file->size, 4);

    tp_buffer records = {0};
    if (sample->records)
        tp_buffer_append(&records, sample->records, sample->points * scheme.layout.size);
    else
        las_sample_records(&records, sample);
    if (sample->laz_version && !records.failed)
        append_compressed(file, sample, &scheme, (uint8_t *)records.data);
    else
        tp_buffer_append(file, records.data, records.size);
    file->failed |= records.failed;
    tp_buffer_free(&records);

    size_t end = file->size, evlrs = append_vlrs(file, sample->vlrs, sample->vlr_count, true);
    if (sample->encoding & TP_LAS_WAVES_INSIDE)
        patch(file, 227, end, 8);
    if (evlrs && sample->minor_version == 4) {
        patch(file, 235, end, 8);
        patch(file, 243, evlrs, 4);
    }
}
