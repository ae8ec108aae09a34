/* Which scene of the map each of several scans shows: the paper's section 4.1.3. */
#ifndef TP_REGISTRATION_METHODS_PATCH_DECISION_H
#define TP_REGISTRATION_METHODS_PATCH_DECISION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TP_NO_SCENE SIZE_MAX

typedef struct {
    double rho;     /* the share of a scan's cylinders that have a correspondence in the scene */
    double gamma_m; /* their mean distance from the scene's nearest */
} tp_similarity;

typedef struct {
    size_t scan, scene;
    tp_similarity similarity;
} tp_pairing;

static inline bool tp_is_outlier(tp_similarity similarity, tp_similarity limit)
{
    return similarity.rho < limit.rho || similarity.gamma_m > limit.gamma_m;
}

/* By rho, and at equal rho by gamma. */
bool tp_more_similar(tp_similarity a, tp_similarity b);

/* Gives each scan a scene, or TP_NO_SCENE, and no scene to two scans. Pairings below the limit's
 * rho or beyond its gamma are outliers. Then, again and again, the scan whose best free scene
 * leads its second by most takes it. A scan has at most one pairing with a scene. */
void tp_decide_scenes(size_t *scenes, size_t scan_count, const tp_pairing *pairings, size_t count,
                      tp_similarity limit);
/* One of those decisions, on the scenes given so far. False if none is left. */
bool tp_decide_next_scene(size_t *scenes, size_t scan_count, const tp_pairing *pairings,
                          size_t count, tp_similarity limit);

#endif
