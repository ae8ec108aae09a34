/* What a street-level scan and an airborne map say for and against a pose, in the verdict's terms.
 *
 * Each saw much that the other could not, and that counts neither way. Against a pose count only
 * things in the air that the aircraft looked down through, or that the scanner looked through. */
#ifndef TP_REGISTRATION_VIEWPOINT_TESTIMONY_H
#define TP_REGISTRATION_VIEWPOINT_TESTIMONY_H

#include "registration/evidence.h"
#include "registration/viewpoint/station.h"
#include "registration/viewpoint/surfels.h"

typedef struct {
    tp_evidence evidence; /* a voxel is a match, and a place a square in which most agree */
    double mapped;        /* the share of the scan's upright structure that the map covers */
    double all_places;    /* that could have agreed */
} tp_testimony;

/* `T` maps the station into the surroundings, which are fine ones. */
tp_status tp_hear_testimony(tp_testimony *testimony, const tp_station *station,
                            const tp_surroundings *around, const tp_pose *T, tp_context *ctx);

/* Sets `overlap` and `rmse_m`, which the testimony leaves zero. */
void tp_measure_fit(tp_evidence *evidence, const tp_station *station, const tp_surroundings *around,
                    const tp_pose *T);

/* A quick stand-in, on coarse surroundings, to choose the poses worth refining. */
double tp_rough_testimony(const tp_station *station, const tp_surroundings *around,
                          const tp_pose *T);

#endif
