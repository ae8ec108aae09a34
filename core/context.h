/* The library's side of a context.
 *
 * A function that can fail returns a tp_status, takes its results first and the context last.
 * A zeroed context is valid and silent. Threads of one call may share it. */
#ifndef TP_CORE_CONTEXT_H
#define TP_CORE_CONTEXT_H

#include <stdatomic.h>

#include "trigpoint/context.h"

#define TP_PRINTF(text, first) __attribute__((format(printf, text, first)))
#define TP_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TP_MIN(a, b) ((a) < (b) ? (a) : (b))
#define TP_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Returns from the calling function if `call` fails. */
#define TP_TRY(call)                 \
    do {                             \
        tp_status tp_tried = (call); \
        if (tp_tried != TP_OK)       \
            return tp_tried;         \
    } while (0)

enum { TP_MESSAGE_SIZE = 2048 };

typedef struct tp_guard tp_guard;

struct tp_context {
    tp_warning_listener *on_warning;
    tp_progress_listener *on_progress;
    void *user;
    struct tp_added_type *added_types; /* a program's own blocks and losses; may be NULL */
    tp_guard *guard;                   /* sees every file that is read or written; may be NULL */
    /* Messages are written with flags. For a program, this gives the name of the option whose flag
     * is the first `length` characters after the dashes, or NULL if there is no such option. */
    const char *(*name_option)(const char *flag, size_t length);
    atomic_bool cancelled; /* may be set from a signal handler or another thread */
    char message[TP_MESSAGE_SIZE];
};

void tp_set_message(tp_context *ctx, const char *format, ...) TP_PRINTF(2, 3);

/* Sets the message and evaluates to `status`. Messages read "file: cause" or "file:line: cause". */
#define TP_FAIL(ctx, status, ...) (tp_set_message((ctx), __VA_ARGS__), (tp_status)(status))
#define TP_FAIL_INPUT(ctx, ...) TP_FAIL((ctx), TP_ERROR_INPUT, __VA_ARGS__)
#define TP_FAIL_MEMORY(ctx) TP_FAIL((ctx), TP_ERROR_MEMORY, "out of memory")
/* "path: cannot <action>: <what errno says>" */
#define TP_FAIL_SYSTEM(ctx, path, action) \
    (tp_set_system_message((ctx), (path), (action)), (tp_status)TP_ERROR_IO)

void tp_set_system_message(tp_context *ctx, const char *path, const char *action);

/* Puts "prefix: " before the current message. */
void tp_prefix_message(tp_context *ctx, const char *format, ...) TP_PRINTF(2, 3);

/* A message may quote a binary file, whose control codes must not reach a terminal. */
void tp_mask_control_codes(tp_context *ctx);

/* Puts each option of the text as the context's caller knows it: `init` for --init. */
void tp_name_options(char *text, size_t size, const tp_context *ctx);

void tp_warn(tp_context *ctx, const char *format, ...) TP_PRINTF(2, 3);

/* These return TP_ERROR_CANCELLED once the caller has asked to stop. Progress from inside a
 * shared loop is dropped: the task that began the loop reports its own. */
tp_status tp_check_cancelled(tp_context *ctx);
tp_status tp_report_progress(tp_context *ctx, const tp_progress *progress);
tp_status tp_report_fraction(tp_context *ctx, const char *task, double fraction);

/* Seconds on a clock that never steps back. */
double tp_seconds(void);

#endif
