/* Weighs a scan's poses at several sites of the map against each other, and gives the verdict. */
#ifndef TP_REGISTRATION_MOBILE_TRIAL_H
#define TP_REGISTRATION_MOBILE_TRIAL_H

#include "registration/mobile/site.h"

enum { TP_SHORTLISTED_SITES = 4, TP_GIVEN_SITES = 3 };

/* Set `query` and zero the rest. */
typedef struct {
    tp_query *query;
    bool has_shortlist;
    tp_voted_poses shortlist;
    tp_site sites[TP_SHORTLISTED_SITES + TP_GIVEN_SITES];
    size_t count;
} tp_trial;

/* Hears the places that descriptors suggest, anywhere in the map. Every method needs this before
 * its verdict, since those are the rivals that a pose must beat. Only the first call does
 * anything. */
tp_status tp_trial_hear_shortlist(tp_trial *trial, tp_context *ctx);
/* Hears a pose from another method; at most TP_GIVEN_SITES times. */
tp_status tp_trial_hear(const tp_site **site, tp_trial *trial, const tp_pose *T_map_scan,
                        tp_context *ctx);
/* NULL if no site gave a pose. */
const tp_site *tp_trial_best(const tp_trial *trial);

/* Fills all of the location but its method and its figures after the first, from a site that has a
 * pose. */
void tp_trial_conclude(tp_location *location, const tp_trial *trial, const tp_site *winner);

#endif
