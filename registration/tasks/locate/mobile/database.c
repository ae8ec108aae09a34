#include "registration/tasks/locate/mobile/database.h"

static bool rises_to(const uint32_t *starts, size_t count, size_t last)
{
    for (size_t i = 1; i < count; i++)
        if (starts[i] < starts[i - 1])
            return false;
    return count > 0 && starts[count - 1] == last;
}

static tp_status open_model(tp_descriptor_database *database, const tp_index *index,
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
    TP_TRY(tp_index_array(&bytes, &size, index, "mobile.model", 1, ctx));
    TP_TRY(tp_model_parse(&database->model, index->path, bytes, size, ctx));
    /* Of a model that registers pairs as its paper does, only the descriptors are wanted here. */
    database->model.settings.registration.solver = TP_SOLVER_COMPATIBILITY;
    database->model.settings.registration.icp = true;
    return TP_OK;
}

static tp_status open_keypoints(tp_descriptor_database *database, const tp_index *index,
                                tp_context *ctx)
{
    tp_codes *codes = &database->codes;
    tp_vocabulary *vocabulary = &database->vocabulary;
    const size_t width = codes->width = vocabulary->words.width = database->model.width;
    size_t scenes, keypoints, starts, members;
    TP_TRY(tp_index_array(&database->scene_starts, &scenes, index, "mobile.scenes",
                          sizeof(uint32_t), ctx));
    TP_TRY(tp_index_array(&database->keypoints, &keypoints, index, "mobile.keypoints",
                          sizeof(tp_vec3), ctx));
    TP_TRY(tp_index_array(&codes->at, &codes->count, index, "mobile.codes", width, ctx));
    TP_TRY(tp_index_array(&vocabulary->words.at, &vocabulary->words.count, index, "mobile.words",
                          width, ctx));
    TP_TRY(tp_index_array(&vocabulary->starts, &starts, index, "mobile.word_starts",
                          sizeof(uint32_t), ctx));
    TP_TRY(tp_index_array(&vocabulary->members, &members, index, "mobile.word_members",
                          sizeof(uint32_t), ctx));
    if (keypoints != codes->count || scenes != database->map->cell_count + 1 ||
        starts != vocabulary->words.count + 1 ||
        !rises_to(database->scene_starts, scenes, keypoints) ||
        !rises_to(vocabulary->starts, starts, members))
        return TP_FAIL_DAMAGED(ctx, index, "its keypoints");
    return TP_OK;
}

tp_status tp_database_open(tp_descriptor_database *database, const tp_map *map, tp_context *ctx)
{
    *database = (tp_descriptor_database){.map = map};
    tp_landmarks *landmarks = &database->landmarks;
    TP_TRY(open_model(database, map->index, ctx));
    TP_TRY(open_keypoints(database, map->index, ctx));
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

/* Counts the disc's keypoints, and fills those of the two arrays that are not NULL. */
static size_t gather(tp_vec3 *places, float *descriptors, const tp_descriptor_database *database,
                     tp_vec3d centre, float radius_m)
{
    const tp_map *map = database->map;
    const tp_vec3d at = tp_addd(map->facts.origin, centre);
    const size_t width = database->codes.width;
    size_t count = 0;
    const tp_map_area area = tp_map_circle(at.x, at.y, radius_m);
    for (size_t scene = 0; (scene = tp_map_next_cell(map, area, scene)) < map->cell_count;
         scene++) {
        for (size_t i = database->scene_starts[scene]; i < database->scene_starts[scene + 1]; i++) {
            tp_vec3 p = tp_narrow(tp_subd(tp_widen(database->keypoints[i]), centre));
            if (!(tp_length(tp_flat(p)) < radius_m))
                continue;
            if (places)
                places[count] = p;
            if (descriptors)
                tp_decode_descriptor(descriptors + count * width, database->codes.at + i * width,
                                     width);
            count++;
        }
    }
    return count;
}

tp_status tp_database_keypoints(tp_described *described, tp_arena *arena,
                                const tp_descriptor_database *database, tp_vec3d centre,
                                float radius_m, tp_context *ctx)
{
    const size_t count = gather(NULL, NULL, database, centre, radius_m),
                 width = database->codes.width;
    tp_vec3 *places = TP_NEW(arena, tp_vec3, count);
    float *descriptors = TP_NEW(arena, float, count *width);
    if (!places || !descriptors)
        return TP_FAIL_MEMORY(ctx);
    gather(places, descriptors, database, centre, radius_m);
    *described = (tp_described){{places, count}, descriptors, width};
    return TP_OK;
}
