/* Links for scans that came without poses: pairs are registered, and kept if they pass the verdict.
 *
 * Scans that look alike are registered from nothing. Chains of those links then give first guesses
 * for pairs too far apart for that, and these hard pairs teach the most. */
#ifndef TP_TRAIN_DESCRIPTOR_DISCOVERY_H
#define TP_TRAIN_DESCRIPTOR_DISCOVERY_H

#include "registration/tasks/pair/register.h"
#include "train/descriptor/links.h"

typedef struct {
    size_t rounds, partners, most_scans;
} tp_discovery_settings;

extern const tp_key tp_discovery_keys[];

typedef struct {
    const tp_discovery_settings *settings;
    const tp_model *model;
    const tp_method *method;
    size_t round;
    size_t chain_reach; /* a chain ends among this many nearest scans */
    double seconds;     /* 0 is no limit */
    tp_random random;
} tp_discovery;

/* Adds to the links that the scans have. */
tp_status tp_discover_links(tp_linked_scans *scans, const tp_discovery *discovery, tp_context *ctx);

#endif
