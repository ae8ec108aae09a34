/* The survey as one least-squares network: its links, and all that is known of it. */
#ifndef TP_REGISTRATION_TASKS_CAMPAIGN_NETWORK_H
#define TP_REGISTRATION_TASKS_CAMPAIGN_NETWORK_H

#include "geometry/adjustment/uncertainty.h"
#include "registration/tasks/campaign/campaign.h"
#include "registration/tasks/campaign/settings.h"

/* The graph has a node for each scan, and then one for the frame of the rough poses. Its first
 * links are those between scans. It has room for one more link. */
typedef struct {
    tp_campaign *c;
    tp_pose_graph graph;
    size_t scan_links;
    tp_vec3d *stations; /* of each node, in its frame */
    bool *placed;       /* for each scan */
    bool *used;         /* for each known point: it is in the adjustment */
    size_t first;       /* the scan whose frame is the world, or SIZE_MAX */
    double link_factor; /* on the links' variances, where their loops show them to be worse */
    tp_arena arena;
} tp_survey_network;

static inline tp_vec3d tp_point_in_stored(const tp_campaign *c, const tp_control_point *point)
{
    return tp_pose_apply(&c->members[point->scan].T_stored_scan, point->in_scan);
}

/* datum.c: chooses the scans that can be put into the world, and gives their nodes a first pose. */
tp_status tp_network_place(tp_survey_network *n);

/* control.c */

/* The pose that best brings the used points from `places` to where they were surveyed. Gross
 * blunders cease to be used. */
tp_pose tp_fit_control(bool *used, const tp_known *known, const tp_vec3d *places, tp_vec3d up);
tp_graph_link tp_control_link(const tp_survey_network *n, const tp_control_point *point);
/* Sets every point's residual, and its size in deviations. Needs the scans' covariances. */
void tp_measure_points(const tp_survey_network *n);

/* blunders.c: calls `solve`, which adjusts and measures the points, until the control that is left
 * fits. Sets the points' states, and the result's refusal if it cannot. */
tp_status tp_adjust_without_blunders(tp_survey_network *n, tp_status (*solve)(void *user),
                                     void *user);

/* accuracy.c */

/* Sets the covariances of the placed scans. */
tp_status tp_network_propagate(tp_survey_network *n);
/* The same, and finds the link that would help most. */
tp_status tp_network_advise(tp_survey_network *n);

#endif
