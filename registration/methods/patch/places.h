/* Place recognition by cylinders: the paper's section 4.1.2, after a search for where to start. */
#ifndef TP_REGISTRATION_METHODS_PATCH_PLACES_H
#define TP_REGISTRATION_METHODS_PATCH_PLACES_H

#include "geometry/plan/hough.h"
#include "registration/methods/patch/decision.h"
#include "registration/methods/patch/landmarks.h"

enum { TP_FEWEST_CYLINDERS = 3 };

#define TP_CORRESPONDENCE_M 1.0f /* our value for the paper's T_dis */
/* What a place must reach to be no outlier. */
#define TP_SIMILARITY_LIMIT ((tp_similarity){.rho = 0.2, .gamma_m = 10})

typedef struct {
    tp_pose T_map_scan; /* after coherent point drift */
    tp_similarity similarity;
} tp_found_place;

/* Different poses, the most similar first. */
typedef struct {
    tp_found_place at[TP_MOST_VOTED];
    size_t count;
} tp_places;

/* Equations 4 and 5, in plan. Both lists have at least one cylinder. `correspondence_m` is T_dis.
 */
tp_similarity tp_measure_similarity(tp_points scan, tp_points map, const tp_pose *T_map_scan,
                                    float correspondence_m);

/* Leaves out the outliers by `limit`. */
tp_status tp_recognise_places(tp_places *places, const tp_landmarks *scan, const tp_landmarks *map,
                              tp_prior prior, tp_similarity limit, tp_context *ctx);

#endif
