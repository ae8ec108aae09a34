/* The hidden file in an output folder that lists what each command wrote there. Whoever holds it
 * open is the folder's one writer. docs/reference/files.md gives the format. */
#ifndef TP_CORE_MARK_H
#define TP_CORE_MARK_H

#include <jansson.h>
#include <sys/types.h>

#include "core/files.h"

#define TP_MARK_FILE ".trigpoint-outputs"

/* Tells one file's contents from another's: its size, and a checksum of up to 1 MiB of it. */
typedef struct {
    char text[32];
} tp_fingerprint;

/* Of an open file, or else of the one at `path`. */
tp_status tp_take_fingerprint(tp_fingerprint *print, int file_or_minus_1, const char *path,
                              tp_context *ctx);

/* A zeroed mark is closed. */
typedef struct {
    tp_path folder, path;
    const char *command;
    int file;
    off_t size;
    bool made_folder;
    bool knows_command; /* it listed a file of this command when it was opened */
    json_t *files;      /* "COMMAND NAME": its fingerprints, the newest last */
    json_t *written;    /* the names written since it was opened */
} tp_mark;

/* Makes the folder if need be. Fails if another process has the mark open; the system lifts that
 * lock when a process ends in any way. Close it whatever this returns. */
tp_status tp_mark_open(tp_mark *mark, const char *folder, const char *command, tp_context *ctx);
/* Whether the command wrote a file of this name, and with `print` also of these contents. */
bool tp_mark_lists(const tp_mark *mark, const char *name, const tp_fingerprint *print_or_null);
/* Call it before the file gets its name, so that a kill leaves no file that is not listed. */
tp_status tp_mark_add(tp_mark *mark, const char *name, const tp_fingerprint *print,
                      tp_context *ctx);
/* Drops the lines that no longer hold. An empty mark goes, and so does an empty folder it made. */
void tp_mark_close(tp_mark *mark);

#endif
