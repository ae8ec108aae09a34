/* Paths, whole small files, and output that appears whole or not at all. */
#ifndef TP_CORE_FILES_H
#define TP_CORE_FILES_H

#include <stdio.h>

#include "core/buffer.h"

enum { TP_PATH_SIZE = 4096 };

typedef struct {
    char text[TP_PATH_SIZE];
} tp_path;

tp_status tp_path_join(tp_path *path, const char *folder, const char *name, tp_context *ctx);
/* What follows the last slash. */
const char *tp_path_name(const char *path);
/* The way from a folder to a file, both of which exist: "../scans/a.laz". */
tp_status tp_path_from(tp_path *path, const char *folder, const char *file, tp_context *ctx);
/* In any letter case; `suffix` includes its dot. */
bool tp_path_ends_with(const char *path, const char *suffix);
bool tp_is_file(const char *path);
bool tp_is_folder(const char *path);
/* Both exist and are one file, whatever links lead there. */
bool tp_same_file(const char *a, const char *b);
/* The same for a path and an open file. */
bool tp_names_open_file(const char *path, int file);
/* With the links of its folder resolved, if that exists. */
tp_path tp_path_resolved(const char *path);
/* Whether it matches one of the shell patterns, which have spaces between them. A star also matches
 * a slash. NULL is no pattern. */
bool tp_name_matches(const char *name, const char *patterns);
/* Makes the folder and any missing parents. */
tp_status tp_make_folder(const char *path, tp_context *ctx);

/* Appends the file to `contents`; refuses one of more than `limit` bytes. */
tp_status tp_read_file(tp_buffer *contents, const char *path, size_t limit, tp_context *ctx);

/* A file being written. It has no name until it is whole, so a killed program leaves nothing. */
typedef struct {
    FILE *stream; /* seekable; a write error stays on it and surfaces in tp_output_close */
    tp_path path, temporary;
    char link[32]; /* the way to a file without a name; else "" */
} tp_output;

tp_status tp_output_open(tp_output *output, const char *path, tp_context *ctx);
/* What that falls back on where files must have names, as on NFS: a temporary name beside the
 * final one. */
tp_status tp_output_open_named(tp_output *output, const char *path, tp_context *ctx);
/* With TP_OK, syncs the file and gives it its name. With any other status, removes it and
 * returns that status. Harmless after a failed open. */
tp_status tp_output_close(tp_output *output, tp_status status, tp_context *ctx);

/* Finds out before long work whether its output could be opened. Leaves any file there alone. */
tp_status tp_check_writable(const char *path, tp_context *ctx);

/* Fails if the buffer did. */
tp_status tp_write_file(const char *path, const tp_buffer *contents, tp_context *ctx);

#endif
