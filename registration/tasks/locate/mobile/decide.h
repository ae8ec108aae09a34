/* Weighs a scan's poses at several sites of the map against each other, and gives the verdict. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_DECIDE_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_DECIDE_H

#include "registration/tasks/locate/mobile/site.h"

enum { TP_SHORTLISTED_SITES = 4, TP_GIVEN_SITES = 3 };

/* Set `query` and zero the rest. */
typedef struct {
    tp_query *query;
    bool has_shortlist;
    tp_voted_poses shortlist;
    tp_site at[TP_SHORTLISTED_SITES + TP_GIVEN_SITES];
    size_t count;
} tp_site_search;

/* Verifies the places that descriptors suggest, anywhere in the map. Every method needs this before
 * its verdict, since those are the runners-up that a pose must beat. Only the first call does
 * anything. */
tp_status tp_verify_shortlist(tp_site_search *sites, tp_context *ctx);
/* Verifies a pose from another method; at most TP_GIVEN_SITES times. */
tp_status tp_verify_site(const tp_site **site, tp_site_search *sites, const tp_pose *T_map_scan,
                         tp_context *ctx);
/* NULL if no site gave a pose. */
const tp_site *tp_best_site(const tp_site_search *sites);

/* Fills all of the location but its method and its metrics, from a site that has a
 * pose. */
void tp_decide_site(tp_location *location, const tp_site_search *sites, const tp_site *winner);

#endif
