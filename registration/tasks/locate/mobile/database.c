#include "registration/tasks/locate/mobile/database.h"

#include <stdio.h>

tp_array_name tp_database_array(bool second, const char *name)
{
    tp_array_name full;
    snprintf(full.text, sizeof full.text, "%s.%s", second ? "second" : "mobile", name);
    return full;
}

static bool rises_to(const uint32_t *starts, size_t count, size_t last)
{
    for (size_t i = 1; i < count; i++)
        if (starts[i] < starts[i - 1])
            return false;
    return count > 0 && starts[count - 1] == last;
}

static tp_status open_model(tp_descriptor_database *database, const tp_index *index, bool second,
                            tp_context *ctx)
{
    tp_database_facts facts;
    TP_TRY(tp_index_item(&facts, index, "mobile.facts", sizeof facts, ctx));
    if (facts.version > TP_DATABASE_VERSION)
        return TP_FAIL_INPUT(ctx,
                             "%s: this mobile index is of version %u, and needs a newer program",
                             index->path, facts.version);
    if (!(facts.voxel_m > 0 && isfinite(facts.voxel_m)))
        return TP_FAIL_DAMAGED(ctx, index, "its voxel size");
    database->voxel_m = facts.voxel_m;
    const uint8_t *bytes;
    size_t size;
    TP_TRY(tp_index_array(&bytes, &size, index, tp_database_array(second, "model").text, 1, ctx));
    TP_TRY(tp_model_parse(&database->model, index->path, bytes, size, ctx));
    /* Of a model that registers pairs as its paper does, only the descriptors are wanted here. */
    database->model.settings.registration.solver = TP_SOLVER_COMPATIBILITY;
    database->model.settings.registration.icp = true;
    return TP_OK;
}

static tp_status open_keypoints(tp_descriptor_database *database, const tp_index *index,
                                bool second, tp_context *ctx)
{
    tp_codes *codes = &database->codes;
    tp_vocabulary *vocabulary = &database->vocabulary;
    const size_t width = codes->width = vocabulary->words.width = database->model.width;
    size_t scenes, keypoints, starts, members;
    TP_TRY(tp_index_array(&database->scene_starts, &scenes, index,
                          tp_database_array(second, "scenes").text, sizeof(uint32_t), ctx));
    TP_TRY(tp_index_array(&database->keypoints, &keypoints, index,
                          tp_database_array(second, "keypoints").text, sizeof(tp_vec3), ctx));
    TP_TRY(tp_index_array(&codes->at, &codes->count, index, tp_database_array(second, "codes").text,
                          width, ctx));
    TP_TRY(tp_index_array(&vocabulary->words.at, &vocabulary->words.count, index,
                          tp_database_array(second, "words").text, width, ctx));
    TP_TRY(tp_index_array(&vocabulary->starts, &starts, index,
                          tp_database_array(second, "word_starts").text, sizeof(uint32_t), ctx));
    TP_TRY(tp_index_array(&vocabulary->members, &members, index,
                          tp_database_array(second, "word_members").text, sizeof(uint32_t), ctx));
    tp_codes *rings = &database->rings;
    *rings = (tp_codes){NULL, keypoints, database->model.ring.width};
    if (rings->width)
        TP_TRY(tp_index_large_array(&rings->at, &rings->count, index,
                                    tp_database_array(second, "rings").text, rings->width, ctx));
    if (keypoints != codes->count || keypoints != rings->count ||
        scenes != database->map->cell_count + 1 || starts != vocabulary->words.count + 1 ||
        !rises_to(database->scene_starts, scenes, keypoints) ||
        !rises_to(vocabulary->starts, starts, members))
        return TP_FAIL_DAMAGED(ctx, index, "its keypoints");
    return TP_OK;
}

tp_status tp_database_open(tp_descriptor_database *database, const tp_map *map, bool only_gacm,
                           tp_context *ctx)
{
    const bool second =
        !only_gacm && tp_index_has(map->index, tp_database_array(true, "model").text);
    *database = (tp_descriptor_database){.map = map};
    tp_landmarks *landmarks = &database->landmarks;
    TP_TRY(open_model(database, map->index, second, ctx));
    TP_TRY(open_keypoints(database, map->index, second, ctx));
    TP_TRY(tp_index_array(&landmarks->cylinders.at, &landmarks->cylinders.count, map->index,
                          "mobile.cylinders", sizeof(tp_vec3), ctx));
    return tp_index_array(&landmarks->walls, &landmarks->wall_count, map->index, "mobile.walls",
                          sizeof(tp_wall_mark), ctx);
}

void tp_database_close(tp_descriptor_database *database)
{
    tp_model_free(&database->model);
}

tp_status tp_database_crop(tp_cloud *crop, const tp_descriptor_database *database, tp_vec3d centre,
                           float radius_m, tp_context *ctx)
{
    const tp_vec3d origin = database->map->facts.origin;
    TP_TRY(tp_map_crop(crop, NULL, database->map,
                       tp_map_circle(origin.x + centre.x, origin.y + centre.y, radius_m), ctx));
    crop->origin = tp_subd(crop->origin, origin);
    return TP_OK;
}

tp_status tp_database_verify_rings(const tp_descriptor_database *database, size_t first,
                                   size_t count, tp_context *ctx)
{
    const tp_codes rings = database->rings;
    return rings.width && count
               ? tp_index_verify(database->map->index, rings.at + first * rings.width,
                                 count * rings.width, ctx)
               : TP_OK;
}

void tp_database_decode(float *descriptors, float *rings, size_t place,
                        const tp_descriptor_database *database, size_t keypoint)
{
    const size_t width = database->codes.width, ring_width = database->rings.width;
    tp_decode_descriptor(descriptors + place * width, database->codes.at + keypoint * width, width);
    if (ring_width)
        tp_decode_descriptor(rings + place * ring_width, database->rings.at + keypoint * ring_width,
                             ring_width);
}

/* Counts the disc's keypoints. Unless `places` is NULL, fills it and the other two arrays. */
static tp_status gather(size_t *count, tp_vec3 *places, float *descriptors, float *rings,
                        const tp_descriptor_database *database, tp_vec3d centre, float radius_m,
                        tp_context *ctx)
{
    const tp_map *map = database->map;
    const tp_vec3d at = tp_addd(map->facts.origin, centre);
    const tp_map_area area = tp_map_circle(at.x, at.y, radius_m);
    *count = 0;
    for (size_t scene = 0; (scene = tp_map_next_cell(map, area, scene)) < map->cell_count;
         scene++) {
        const size_t first = database->scene_starts[scene], end = database->scene_starts[scene + 1];
        TP_TRY(tp_database_verify_rings(database, first, end - first, ctx));
        for (size_t i = first; i < end; i++) {
            tp_vec3 p = tp_narrow(tp_subd(tp_widen(database->keypoints[i]), centre));
            if (!(tp_length(tp_flat(p)) < radius_m))
                continue;
            if (places) {
                places[*count] = p;
                tp_database_decode(descriptors, rings, *count, database, i);
            }
            ++*count;
        }
    }
    return TP_OK;
}

tp_status tp_database_keypoints(tp_described *described, tp_arena *arena,
                                const tp_descriptor_database *database, tp_vec3d centre,
                                float radius_m, tp_context *ctx)
{
    const size_t width = database->codes.width;
    const tp_ring_layout ring = database->model.ring;
    size_t count;
    TP_TRY(gather(&count, NULL, NULL, NULL, database, centre, radius_m, ctx));
    tp_vec3 *places = TP_NEW(arena, tp_vec3, count);
    float *descriptors = TP_NEW(arena, float, (count * width)),
          *rings = ring.width ? TP_NEW(arena, float, (count * ring.width)) : NULL;
    if (arena->failed)
        return TP_FAIL_MEMORY(ctx);
    *described =
        (tp_described){{places, count}, descriptors, width, rings, ring.width, ring.sectors};
    return gather(&count, places, descriptors, rings, database, centre, radius_m, ctx);
}
