/* The released interface of the library, which must compile against every later header: the
 * layout of its structs on 64-bit Linux, its constants, and the types of its functions. */
#include <stddef.h>

#include "trigpoint/trigpoint.h"

/* NOLINTBEGIN(bugprone-macro-parentheses, bugprone-sizeof-expression): they take types */
#define SIZE(type, size) _Static_assert(sizeof(type) == (size), #type)
#define FIELD(type, field, offset, size)                                                      \
    _Static_assert(offsetof(type, field) == (offset) && sizeof(((type *)0)->field) == (size), \
                   #field)
#define VALUE(name, value) _Static_assert((name) == (value), #name)
#define FUNCTION(name, result, ...) \
    _Static_assert(_Generic(&name, result(*)(__VA_ARGS__) : 1, default : 0), #name)

SIZE(tp_progress, 32);
FIELD(tp_progress, task, 0, 8);
FIELD(tp_progress, fraction, 8, 8);
FIELD(tp_progress, detail, 16, 8);
FIELD(tp_progress, seconds_left, 24, 8);
SIZE(tp_training, 96);
FIELD(tp_training, steps, 0, 8);
FIELD(tp_training, learning_rate, 8, 8);
FIELD(tp_training, weight_decay, 16, 8);
FIELD(tp_training, clip_norm, 24, 8);
FIELD(tp_training, reserved, 32, 64);
SIZE(tp_windows, 24);
FIELD(tp_windows, side, 0, 8);
FIELD(tp_windows, kernel, 8, 8);
FIELD(tp_windows, stride, 16, 8);
SIZE(tp_options, 200);
FIELD(tp_options, method, 0, 8);
FIELD(tp_options, model, 8, 8);
FIELD(tp_options, seed, 16, 8);
FIELD(tp_options, voxel_m, 24, 8);
FIELD(tp_options, tolerance_m, 32, 8);
FIELD(tp_options, time_limit_s, 40, 8);
FIELD(tp_options, init, 48, 8);
FIELD(tp_options, near, 56, 8);
FIELD(tp_options, within_m, 64, 8);
FIELD(tp_options, reserved, 72, 128);
SIZE(tp_result, 632);
FIELD(tp_result, ok, 0, 1);
FIELD(tp_result, T, 8, 128);
FIELD(tp_result, confidence, 136, 8);
FIELD(tp_result, overlap, 144, 8);
FIELD(tp_result, rmse_m, 152, 8);
FIELD(tp_result, uncertainty_m, 160, 8);
FIELD(tp_result, group, 168, 8);
FIELD(tp_result, method, 176, 8);
FIELD(tp_result, reason, 184, 320);
FIELD(tp_result, reserved, 504, 128);
SIZE(tp_shape, 40);
FIELD(tp_shape, rank, 0, 8);
FIELD(tp_shape, size, 8, 32);
SIZE(tp_tensor, 72);
FIELD(tp_tensor, data, 0, 8);
FIELD(tp_tensor, grad, 8, 8);
FIELD(tp_tensor, shape, 16, 40);
FIELD(tp_tensor, needs_grad, 56, 1);
FIELD(tp_tensor, has_grad, 57, 1);
FIELD(tp_tensor, owner, 64, 8);
SIZE(tp_dense, 16);
FIELD(tp_dense, weight, 0, 8);
FIELD(tp_dense, bias, 8, 8);
SIZE(tp_graph, 40);
FIELD(tp_graph, groups, 0, 8);
FIELD(tp_graph, nodes, 8, 8);
FIELD(tp_graph, centres, 16, 8);
FIELD(tp_graph, degree, 24, 8);
FIELD(tp_graph, neighbours, 32, 8);
SIZE(tp_node, 64);
FIELD(tp_node, backward, 0, 8);
FIELD(tp_node, out, 8, 8);
FIELD(tp_node, in, 16, 32);
FIELD(tp_node, saved, 48, 8);
FIELD(tp_node, previous, 56, 8);
VALUE(TP_OK, 0);
VALUE(TP_ERROR_MEMORY, 1);
VALUE(TP_ERROR_IO, 2);
VALUE(TP_ERROR_INPUT, 3);
VALUE(TP_ERROR_NUMERIC, 4);
VALUE(TP_ERROR_CANCELLED, 5);
VALUE(TP_MAX_INPUTS, 4);
VALUE(TP_MAX_RANK, 4);
VALUE(TP_WEIGHT, 0);
VALUE(TP_OFFSET, 1);
VALUE(TP_STATISTIC, 2);

FUNCTION(tp_context_new, tp_context *, void);
FUNCTION(tp_context_delete, void, tp_context *);
FUNCTION(tp_context_message, const char *, const tp_context *);
FUNCTION(tp_context_listen, void, tp_context *, tp_progress_listener(*), tp_warning_listener(*),
         void *);
FUNCTION(tp_context_cancel, void, tp_context *);
FUNCTION(tp_context_resume, void, tp_context *);
FUNCTION(tp_set_threads, void, unsigned int);
FUNCTION(tp_version, const char *, void);
FUNCTION(tp_shape_count, size_t, tp_shape);
FUNCTION(tp_shape_equal, bool, tp_shape, tp_shape);
FUNCTION(tp_count, size_t, const tp_tensor *);
FUNCTION(tp_width, size_t, const tp_tensor *);
FUNCTION(tp_rows, size_t, const tp_tensor *);
FUNCTION(tp_with_width, tp_shape, tp_shape, size_t);
FUNCTION(tp_tape_new, tp_status, tp_tape **, tp_context *);
FUNCTION(tp_tape_delete, void, tp_tape *);
FUNCTION(tp_tape_reset, void, tp_tape *);
FUNCTION(tp_tape_check, tp_status, const tp_tape *, tp_context *);
FUNCTION(tp_tensor_new, tp_tensor *, tp_tape *, tp_shape);
FUNCTION(tp_constant, tp_tensor *, tp_tape *, tp_shape, const float *);
FUNCTION(tp_failed, bool, const tp_tape *);
FUNCTION(tp_tape_fail, void, tp_tape *, tp_status, const char *);
FUNCTION(tp_tape_alloc, void *, tp_tape *, size_t, size_t);
FUNCTION(tp_record, tp_tensor *, tp_tape *, tp_node, size_t);
FUNCTION(tp_grad, float *, tp_tape *, tp_tensor *);
FUNCTION(tp_plus, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_minus, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_times, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_times_number, tp_tensor *, tp_tape *, tp_tensor *, float);
FUNCTION(tp_relu, tp_tensor *, tp_tape *, tp_tensor *);
FUNCTION(tp_sum, tp_tensor *, tp_tape *, tp_tensor *, size_t);
FUNCTION(tp_max, tp_tensor *, tp_tape *, tp_tensor *, size_t);
FUNCTION(tp_softmax, tp_tensor *, tp_tape *, tp_tensor *, size_t);
FUNCTION(tp_reshape, tp_tensor *, tp_tape *, tp_tensor *, tp_shape);
FUNCTION(tp_flatten, tp_tensor *, tp_tape *, tp_tensor *);
FUNCTION(tp_transpose, tp_tensor *, tp_tape *, tp_tensor *);
FUNCTION(tp_concat, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_columns, tp_tensor *, tp_tape *, tp_tensor *, size_t, size_t);
FUNCTION(tp_gather, tp_tensor *, tp_tape *, tp_tensor *, const uint32_t *, size_t);
FUNCTION(tp_linear, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *, tp_tensor *, tp_tensor *,
         bool);
FUNCTION(tp_linear_max, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *, tp_tensor *);
FUNCTION(tp_windows_across, size_t, tp_windows);
FUNCTION(tp_convolve, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *, tp_tensor *, tp_windows,
         bool);
FUNCTION(tp_attend, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *, tp_tensor *, tp_graph);
FUNCTION(tp_soft_pool, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_distances, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_layer_norm, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *, tp_tensor *);
FUNCTION(tp_batch_norm, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *, tp_tensor *, tp_tensor *);
FUNCTION(tp_unit_length, tp_tensor *, tp_tape *, tp_tensor *);
FUNCTION(tp_squash, tp_tensor *, tp_tape *, tp_tensor *);
FUNCTION(tp_votes, tp_tensor *, tp_tape *, tp_tensor *, tp_tensor *);
FUNCTION(tp_route, tp_tensor *, tp_tape *, tp_tensor *, size_t);
FUNCTION(tp_triplet_loss, tp_tensor *, tp_tape *, tp_tensor *, const uint32_t *, float);
FUNCTION(tp_infonce_loss, tp_tensor *, tp_tape *, tp_tensor *, const bool *, float);
FUNCTION(tp_network_new, tp_status, tp_network **, uint64_t, tp_context *);
FUNCTION(tp_network_delete, void, tp_network *);
FUNCTION(tp_network_add, tp_status, tp_tensor **, tp_network *, const char *, tp_shape,
         tp_parameter_role, float, float, tp_context *);
FUNCTION(tp_network_add_dense, tp_status, tp_dense *, tp_network *, const char *, size_t, size_t,
         tp_context *);
FUNCTION(tp_network_check_gradients, tp_status, tp_network *, tp_loss(*), void *, tp_context *);
FUNCTION(tp_network_train, tp_status, double *, tp_network *, tp_loss(*), void *,
         const tp_training *, tp_context *);
FUNCTION(tp_network_save, tp_status, const char *, const tp_network *, tp_context *);
FUNCTION(tp_network_load, tp_status, tp_network *, const char *, tp_context *);
FUNCTION(tp_scan_load, tp_status, tp_scan **, const char *, tp_context *);
FUNCTION(tp_scan_from_doubles, tp_status, tp_scan **, const double *, size_t, size_t, tp_context *);
FUNCTION(tp_scan_from_floats, tp_status, tp_scan **, const float *, size_t, size_t, tp_context *);
FUNCTION(tp_scan_delete, void, tp_scan *);
FUNCTION(tp_scan_count, size_t, const tp_scan *);
FUNCTION(tp_scan_points, void, double *, const tp_scan *);
FUNCTION(tp_register_scans, tp_status, tp_result *, const tp_scan *, const tp_scan *,
         const tp_options *, tp_context *);
FUNCTION(tp_align_scans, tp_status, tp_result *, const tp_scan *const *, size_t, const tp_options *,
         tp_context *);
FUNCTION(tp_index_files, tp_status, const char *, const char *, const char *const *, size_t,
         const tp_options *, tp_context *);
FUNCTION(tp_locator_load, tp_status, tp_locator **, const char *, tp_context *);
FUNCTION(tp_locator_delete, void, tp_locator *);
FUNCTION(tp_locate_scans, tp_status, tp_result *, const tp_locator *, const tp_scan *const *,
         size_t, const tp_options *, tp_context *);
/* NOLINTEND(bugprone-macro-parentheses, bugprone-sizeof-expression) */
