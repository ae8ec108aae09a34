/* What a mobile index holds beside the map's points: for each scene, which is a cell of the map,
 * its described keypoints and its landmarks; and the model that described them. Places are in
 * metres from the map's origin.
 *
 * The arrays "mobile.*" are always GACM's. Those of any other network stand beside them, as
 * "second.*". */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_DATABASE_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_DATABASE_H

#include "layers/model.h"
#include "registration/methods/patch/landmarks.h"
#include "registration/pipeline/matching.h"
#include "registration/tasks/locate/locate.h"
#include "registration/tasks/locate/mobile/vocabulary.h"

enum { TP_DATABASE_VERSION = 1 };

typedef struct {
    uint32_t version;
    float voxel_m; /* at which the map was described, and scans must be */
} tp_database_facts;

typedef struct {
    char text[32];
} tp_array_name;
tp_array_name tp_database_array(bool second, const char *name);

/* Borrows from the map's index. */
typedef struct {
    const tp_map *map;
    float voxel_m;
    tp_model model;
    const uint32_t *scene_starts; /* [cells + 1]: where each scene's keypoints begin */
    const tp_vec3 *keypoints;
    tp_codes codes; /* of the keypoints */
    tp_codes rings; /* likewise, if the model has those. They are verified as they are read */
    tp_vocabulary vocabulary;
    tp_landmarks landmarks;
} tp_descriptor_database;

tp_status tp_database_build(tp_index_writer *writer, const tp_map *map,
                            const tp_index_options *options, tp_context *ctx);

/* With the second network's descriptors, if it has those and `only_gacm` is false. Close it
 * whatever this returns. */
tp_status tp_database_open(tp_descriptor_database *database, const tp_map *map, bool only_gacm,
                           tp_context *ctx);
void tp_database_close(tp_descriptor_database *database);

/* The map's points within `radius_m` of `centre` in plan. The cloud's origin is given from the
 * map's, like every place here. Free it with tp_cloud_free. */
tp_status tp_database_crop(tp_cloud *crop, const tp_descriptor_database *database, tp_vec3d centre,
                           float radius_m, tp_context *ctx);
/* Fails if the index is damaged where these keypoints' rings lie. */
tp_status tp_database_verify_rings(const tp_descriptor_database *database, size_t first,
                                   size_t count, tp_context *ctx);
/* Writes a keypoint's descriptor and ring as the items `place` of those arrays. */
void tp_database_decode(float *descriptors, float *rings, size_t place,
                        const tp_descriptor_database *database, size_t keypoint);
/* The keypoints of the same disc, about `centre`. */
tp_status tp_database_keypoints(tp_described *described, tp_arena *arena,
                                const tp_descriptor_database *database, tp_vec3d centre,
                                float radius_m, tp_context *ctx);

#endif
