/* Finds the parts of an experiment's data in the folder that the user gave. */
#ifndef TP_EVAL_PAPERS_GIVEN_H
#define TP_EVAL_PAPERS_GIVEN_H

#include "datasets/layouts.h"
#include "eval/experiments/job.h"
#include "eval/experiments/recognise.h"

/* The subfolder whose name has one of these words in it, in any letter case; NULL if there is
 * none, and an error if there are several. */
tp_status tp_find_subfolder(const char **path, tp_arena *arena, const char *folder,
                            const tp_texts *words, tp_context *ctx);
/* The names become the paths of the folder's clouds. Fails if it has none. */
tp_status tp_list_clouds(tp_folder *clouds, tp_arena *arena, const char *folder, tp_context *ctx);
/* Whether the set has poses, and they put its scans in different places. */
bool tp_has_stations(const tp_dataset *set);

#endif
