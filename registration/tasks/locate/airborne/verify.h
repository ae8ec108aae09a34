/* What a street-level scan and an airborne map say for and against a pose, in the verdict's terms.
 *
 * Each saw much that the other could not, and that counts neither way. Against a pose count only
 * things in the air that the aircraft looked down through, or that the scanner looked through. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_VERIFY_H
#define TP_REGISTRATION_TASKS_LOCATE_AIRBORNE_VERIFY_H

#include "registration/pipeline/verdict/choice.h"
#include "registration/tasks/locate/airborne/settings.h"
#include "registration/tasks/locate/airborne/station.h"
#include "registration/tasks/locate/airborne/surfels.h"

typedef struct {
    double mapped;     /* the share of the scan's upright structure that the map covers */
    double all_places; /* that could have agreed */
} tp_map_cover;

/* Sets the features of a pose that maps the station into the surroundings, which are fine ones. A
 * voxel counts as a match, and a place is a square in which most agree. */
tp_status tp_verify_in_airborne_map(tp_verified *hypothesis, tp_map_cover *cover,
                                    const tp_station *station, const tp_surroundings *around,
                                    tp_context *ctx);
/* Sets `overlap` and `rmse_m`, which the verification leaves zero. */
void tp_measure_fit(tp_verification_features *features, const tp_station *station,
                    const tp_surroundings *around, const tp_pose *T);

/* A quick stand-in, on coarse surroundings, to choose the poses worth refining. */
double tp_rough_airborne_support(const tp_station *station, const tp_surroundings *around,
                                 const tp_pose *T);

#endif
