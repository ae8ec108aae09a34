/* Poles, trunks and pillars that stand free: the paper's section 4.1.1. */
#ifndef TP_REGISTRATION_METHODS_PATCH_CYLINDERS_H
#define TP_REGISTRATION_METHODS_PATCH_CYLINDERS_H

#include "registration/methods/patch/facades.h"

/* The foot of each cylinder's axis, the tallest first. `points` are levelled, at any density. */
tp_status tp_find_cylinders(tp_points *cylinders, tp_arena *arena, tp_points points,
                            tp_facades facades, tp_context *ctx);

/* The same by the paper's six steps alone: only circles count, and nothing need stand free. */
tp_status tp_find_published_cylinders(tp_points *cylinders, tp_arena *arena, tp_points points,
                                      tp_facades facades, tp_context *ctx);

#endif
