/* What a mobile index holds beside the map's points: for each scene, which is a cell of the map,
 * its described keypoints and its landmarks; and the model that described them. Places are in
 * metres from the map's origin. */
#ifndef TP_REGISTRATION_MOBILE_ATLAS_H
#define TP_REGISTRATION_MOBILE_ATLAS_H

#include "registration/gacm/model.h"
#include "registration/locate.h"
#include "registration/matching.h"
#include "registration/mobile/landmarks.h"
#include "registration/mobile/vocabulary.h"

enum { TP_ATLAS_VERSION = 1 };

typedef struct {
    uint32_t version;
    float voxel_m; /* at which the map was described, and scans must be */
} tp_atlas_facts;

/* Borrows from the map's index. */
typedef struct {
    const tp_map *map;
    float voxel_m;
    tp_model model;
    const uint32_t *scene_starts; /* [cells + 1]: where each scene's keypoints begin */
    const tp_vec3 *keypoints;
    tp_codes codes; /* of the keypoints */
    tp_vocabulary vocabulary;
    tp_landmarks landmarks;
} tp_atlas;

tp_status tp_atlas_build(tp_index_writer *writer, const tp_map *map,
                         const tp_index_options *options, tp_context *ctx);

/* Close it whatever this returns. */
tp_status tp_atlas_open(tp_atlas *atlas, const tp_map *map, tp_context *ctx);
void tp_atlas_close(tp_atlas *atlas);

/* The map's points within `radius_m` of `centre` in plan. The cloud's origin is given from the
 * map's, like every place here. Free it with tp_cloud_free. */
tp_status tp_atlas_crop(tp_cloud *crop, const tp_atlas *atlas, tp_vec3d centre, float radius_m,
                        tp_context *ctx);
/* The keypoints of the same disc, about `centre`. */
tp_status tp_atlas_keypoints(tp_described *described, tp_arena *arena, const tp_atlas *atlas,
                             tp_vec3d centre, float radius_m, tp_context *ctx);

#endif
