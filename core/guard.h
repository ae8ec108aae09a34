/* The one guard on a command's outputs. docs/reference/files.md gives its rules.
 *
 * A command plans its outputs here before its work. Every file that is then read or written with
 * the context passes the guard, so an output that was not planned is still held to the rules.
 * Without a guard on the context, these functions guard nothing. */
#ifndef TP_CORE_GUARD_H
#define TP_CORE_GUARD_H

#include "core/mark.h"

/* What a command writes into an output folder. Patterns are those of a shell, between spaces. */
typedef struct {
    const char *names; /* may be in a subfolder, whose name is no pattern */
    const char *state; /* what a later run reads to go on, and then replaces; may be NULL */
    /* Whether this file, or this subfolder if the name ends in a slash, is from a release that
     * left no mark. May be NULL. */
    bool (*is_unmarked_output)(const void *user, const char *name);
    const void *user; /* needed only during the claim */
} tp_folder_plan;

enum { TP_MOST_OUTPUT_FOLDERS = 2 };

/* Set the first two, zero the rest, and point the context's `guard` to it. */
struct tp_guard {
    const char *command;
    bool force;

    json_t *inputs, *doomed; /* by inode: the files read, and those to be replaced */
    json_t *planned;         /* by path: true for a named output, false for one of a folder */
    struct {
        tp_mark mark;
        tp_folder_plan plan;
        tp_path real; /* the folder without links */
    } folders[TP_MOST_OUTPUT_FOLDERS];
    size_t folder_count;
};

/* Gives up the folders. */
void tp_guard_close(tp_guard *guard);

/* Notes a file that the command reads. Fails if it is also a planned output. */
tp_status tp_guard_input(const char *path_or_null, tp_context *ctx);
/* Makes the folder, becomes its one writer, and checks the files there that the plan names. */
tp_status tp_guard_folder(const char *folder, const tp_folder_plan *plan, tp_context *ctx);
/* Whether the mark of its folder lists a file of this name. */
bool tp_guard_knows(const char *path, tp_context *ctx);
/* Plans one more file of such a folder. With `is_earlier_output`, the caller has recognised a file
 * that the mark does not list. */
tp_status tp_guard_file(const char *path, bool is_earlier_output, tp_context *ctx);
/* Plans an output that the user named, which may replace anything but an input. */
tp_status tp_guard_named(const char *path_or_null, tp_context *ctx);
/* Removes what an earlier run wrote and this one does not. Harmless if there is no such file. */
tp_status tp_guard_remove(const char *path, tp_context *ctx);

/* Removes every such file that the folders' plans name, unless it has changed or is an input. */
tp_status tp_guard_remove_stale(tp_context *ctx);

/* For tp_output: before a file is opened, and before the open file takes its name. */
tp_status tp_guard_check(const char *path, tp_context *ctx);
tp_status tp_guard_record(const char *path, int file, tp_context *ctx);

#endif
