/* Pairs of scans that are made to mislead, with their right answers. */
#ifndef TP_TRAIN_VERDICT_TRAPS_H
#define TP_TRAIN_VERDICT_TRAPS_H

#include "core/random.h"
#include "train/descriptor/links.h"

typedef enum {
    TP_TRAP_NONE,     /* two scans as they are, from neighbours to scans that share nothing */
    TP_TRAP_CUT,      /* cut from opposite sides, down to a strip or a gap */
    TP_TRAP_MIRRORED, /* the rest have no right pose */
    TP_TRAP_SCALED,
    TP_TRAP_ELSEWHERE, /* scans of two data sets, or from the two ends of one */
    TP_TRAP_KINDS
} tp_trap_kind;

extern const char *const tp_trap_names[TP_TRAP_KINDS];

typedef struct {
    tp_trap_kind kind;
    tp_cloud clouds[2]; /* the source and the target */
    bool has_answer;
    tp_pose T_target_source;
} tp_trap;

/* From scans of sets[own], which must have a link. Free the trap whatever this returns. */
tp_status tp_make_trap(tp_trap *trap, tp_trap_kind kind, const tp_linked_scans *sets, size_t count,
                       size_t own, tp_random *random, tp_context *ctx);
void tp_trap_free(tp_trap *trap);

#endif
