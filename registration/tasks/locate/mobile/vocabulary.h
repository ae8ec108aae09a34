/* Nearest descriptors among millions. Descriptors are kept as bytes and filed under the nearest of
 * some typical ones, the words; a search opens only the files of the few words nearest to it. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_MOBILE_VOCABULARY_H
#define TP_REGISTRATION_TASKS_LOCATE_MOBILE_VOCABULARY_H

#include "geometry/kdtree.h"

typedef struct {
    const int8_t *at; /* [count, width] */
    size_t count, width;
} tp_codes;

/* Keeps a descriptor's direction, not its length. */
void tp_encode_descriptor(int8_t *code, const float *descriptor, size_t width);
/* Of about unit length. */
void tp_decode_descriptor(float *descriptor, const int8_t *code, size_t width);

typedef struct {
    tp_codes words;
    const uint32_t *starts;  /* [words + 1]: where each word's members begin */
    const uint32_t *members; /* the numbers of all the codes, word by word */
} tp_vocabulary;

/* By k-means. There are from 1 to UINT32_MAX codes. */
tp_status tp_vocabulary_build(tp_vocabulary *vocabulary, tp_arena *arena, tp_codes codes,
                              tp_context *ctx);

/* Which codes a search may return. */
typedef struct {
    bool (*admits)(const void *user, uint32_t code); /* NULL for all */
    const void *user;
} tp_code_filter;

/* Up to `k` of the codes that the vocabulary was built from, nearest first. Returns how many. */
size_t tp_vocabulary_nearest(tp_neighbour *found, size_t k, const tp_vocabulary *vocabulary,
                             tp_codes codes, const int8_t *query, tp_code_filter filter);

#endif
