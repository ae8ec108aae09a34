/* Linked into a program, this tries a fault at each place where one could strike, in one run.
 *
 * The program runs on one thread, and writes only below its working folder. At each such place, as
 * told by the call stack, it forks. The child meets the fault in a copy of the folder, while the
 * parent waits, judges how it ended, and goes on unharmed.
 *
 *     TP_FAULT=memory|disk|read-only|kill [TP_FAULT_EVERY=N] program ARGUMENTS
 *
 * A mishandled fault is printed with its stack, for addr2line. The last line is the tally. */
#ifndef TP_TESTS_FAULTS_HARNESS_HARNESS_H
#define TP_TESTS_FAULTS_HARNESS_HARNESS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { FAULT_NONE, FAULT_MEMORY, FAULT_DISK, FAULT_READ_ONLY, FAULT_KILL } fault;

/* The disk is full after a file's first bytes, or in the middle of the next large one. */
enum { FULL_AT_ONCE = 7, FULL_LATER = 10007 };

/* sweep.c: true in the child, which must then meet the fault. */
bool fault_strikes(fault kind);

/* wraps.c */
void fault_watch_json(void);
size_t fault_live_blocks(void);

/* sandbox.c. These end the process if they fail. */

/* Moves to a new copy of the working folder, and takes private copies of the open files. */
void sandbox_enter(const char *copy);
/* Exchanges two folders' names, so that absolute paths lead into the copy too. */
void sandbox_swap(const char *a, const char *b);
void sandbox_remove(const char *folder);
/* The working folder and those below it, even for root. */
void sandbox_make_read_only(void);
size_t sandbox_open_files(void);
size_t sandbox_count_files(const char *folder);
/* Those below the folder that have a temporary name, or end where the disk was full. */
size_t sandbox_count_halves(const char *folder);

#endif
