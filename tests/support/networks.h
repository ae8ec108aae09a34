/* What the tests of the descriptor networks share. */
#ifndef TP_TESTS_SUPPORT_NETWORKS_H
#define TP_TESTS_SUPPORT_NETWORKS_H

#include "geometry/pose.h"
#include "layers/model.h"
#include "tests/support/support.h"

/* Of a built-in config. */
tp_model_settings test_model_settings(const char *name, char *const *overrides, size_t count);
/* Always the same ten. With a yaw, they are turned by it and their normals are flipped. */
tp_patches test_random_patches(tp_arena *arena, size_t size, double yaw);
/* Resets the tape. */
tp_tensor *test_descriptor_loss(tp_tape *tape, const tp_model *model, tp_patches patches);
/* Checks a new network's whole gradient against a finite difference along it. */
void test_check_slope(tp_model_settings settings);

#endif
