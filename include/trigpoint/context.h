/* The library's one channel to its caller: the error message, warnings, progress and cancelling. */
#ifndef TRIGPOINT_CONTEXT_H
#define TRIGPOINT_CONTEXT_H

#include "trigpoint/export.h"
#include "trigpoint/status.h"

TP_BEGIN_PUBLIC

typedef struct tp_context tp_context;

typedef struct {
    const char *task;    /* "training", "reading scan.ply" */
    double fraction;     /* 0 to 1; exactly 1 ends the task */
    const char *detail;  /* may be NULL */
    double seconds_left; /* negative if the task does not know */
} tp_progress;

/* Progress comes on the thread that made the call. A warning may come on one of the library's own,
 * but never two at once. The texts last until the listener returns. A listener may cancel; it must
 * not throw, or begin other work of the library. */
typedef void tp_progress_listener(void *user, const tp_progress *progress);
typedef void tp_warning_listener(void *user, const char *message);

/* A silent context, for one call at a time. NULL if memory is short. */
tp_context *tp_context_new(void);
void tp_context_delete(tp_context *ctx);
/* Why the last call that failed did so: "file: cause". */
const char *tp_context_message(const tp_context *ctx);
/* Either listener may be NULL. */
void tp_context_listen(tp_context *ctx, tp_progress_listener *on_progress,
                       tp_warning_listener *on_warning, void *user);
/* From any thread, or a signal handler. Work in this context then ends soon with
 * TP_ERROR_CANCELLED, and so does later work, until tp_context_resume. */
void tp_context_cancel(tp_context *ctx);
void tp_context_resume(tp_context *ctx);

/* How many threads the calling thread's calls use. Results do not depend on it. 0 is the default:
 * OMP_NUM_THREADS if that is set, or else the cores that the affinity mask and a container's CPU
 * quota allow. The threads are the library's own, and no setting of the host's changes. */
void tp_set_threads(unsigned threads);
/* "MAJOR.MINOR.PATCH" */
const char *tp_version(void);

TP_END_PUBLIC

#endif
