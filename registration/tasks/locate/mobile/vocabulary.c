#include "registration/tasks/locate/mobile/vocabulary.h"

#include <string.h>

#include "core/clones.h"
#include "core/threads/parallel.h"
#include "registration/pipeline/kmeans.h"

enum { MOST_WORDS = 4096, SAMPLES_PER_WORD = 24, ROUNDS = 6, OPENED_WORDS = 6, BATCH = 16384 };
static const float CODE_LENGTH = 127;

void tp_encode_descriptor(int8_t *code, const float *descriptor, size_t width)
{
    float squares = 0;
    for (size_t i = 0; i < width; i++)
        squares += descriptor[i] * descriptor[i];
    const bool has_direction = isnormal(squares);
    for (size_t i = 0; i < width; i++)
        code[i] =
            (int8_t)(has_direction ? lrintf(descriptor[i] * CODE_LENGTH / sqrtf(squares)) : 0);
}

void tp_decode_descriptor(float *descriptor, const int8_t *code, size_t width)
{
    for (size_t i = 0; i < width; i++)
        descriptor[i] = (float)code[i] / CODE_LENGTH;
}

/* Keeps the `k` nearest in order. `numbers` are those of the codes to try, or NULL for all. */
TP_CLONED static size_t keep_nearest(tp_neighbour *found, size_t held, size_t k, tp_codes codes,
                                     const uint32_t *numbers, size_t count, const int8_t *query,
                                     tp_code_filter filter)
{
    for (size_t n = 0; n < count; n++) {
        const uint32_t number = numbers ? numbers[n] : (uint32_t)n;
        if (number >= codes.count || (filter.admits && !filter.admits(filter.user, number)))
            continue;
        const int8_t *code = codes.at + number * codes.width;
        int32_t squares = 0;
        for (size_t i = 0; i < codes.width; i++) {
            int16_t difference = (int16_t)(code[i] - query[i]);
            squares += difference * difference;
        }
        if (held == k && (float)squares >= found[k - 1].distance2)
            continue;
        size_t place = held < k ? held++ : k - 1;
        for (; place > 0 && found[place - 1].distance2 > (float)squares; place--)
            found[place] = found[place - 1];
        found[place] = (tp_neighbour){(float)squares, number};
    }
    return held;
}

static const int8_t *spread_code(tp_codes codes, size_t i, size_t count)
{
    return codes.at + i * codes.count / count * codes.width;
}

typedef struct {
    uint32_t *word_of;
    const int8_t *codes;
    tp_codes words;
} assignment;

static void assign_code(void *user, size_t i)
{
    const assignment *a = user;
    tp_neighbour nearest = {0};
    keep_nearest(&nearest, 0, 1, a->words, NULL, a->words.count, a->codes + i * a->words.width,
                 (tp_code_filter){0});
    a->word_of[i] = nearest.index;
}

/* The nearest word of each code. */
static tp_status assign(uint32_t *word_of, tp_codes codes, tp_codes words, tp_context *ctx)
{
    for (size_t first = 0; first < codes.count; first += BATCH) {
        TP_TRY(tp_check_cancelled(ctx));
        tp_for(TP_MIN(BATCH, codes.count - first), 64, assign_code,
               &(assignment){word_of + first, codes.at + first * codes.width, words});
    }
    return TP_OK;
}

static tp_status learn_words(tp_codes *words, tp_arena *arena, tp_codes codes, tp_context *ctx)
{
    const size_t width = codes.width;
    const size_t count =
        TP_MIN(TP_MIN((size_t)(2 * sqrt((double)codes.count)), MOST_WORDS), codes.count);
    const size_t samples = TP_MIN(SAMPLES_PER_WORD * count, codes.count);
    int8_t *centres = TP_NEW(arena, int8_t, count * width);
    float *means = TP_NEW(arena, float, (count * width)),
          *decoded = TP_NEW(arena, float, (samples * width));
    if (!centres || !means || !decoded)
        return TP_FAIL_MEMORY(ctx);
    *words = (tp_codes){centres, count, width};
    for (size_t word = 0; word < count; word++)
        memcpy(centres + word * width, spread_code(codes, word, count), width);
    for (size_t i = 0; i < samples; i++)
        tp_decode_descriptor(decoded + i * width, spread_code(codes, i, samples), width);
    for (size_t round = 0; round < ROUNDS; round++) { /* encoding keeps the words of unit length */
        tp_decode_descriptor(means, centres, count * width);
        TP_TRY(tp_kmeans_round(means, count,
                               (tp_described){{NULL, samples}, decoded, .width = width}, 1, ctx));
        for (size_t word = 0; word < count; word++)
            tp_encode_descriptor(centres + word * width, means + word * width, width);
    }
    return TP_OK;
}

tp_status tp_vocabulary_build(tp_vocabulary *vocabulary, tp_arena *arena, tp_codes codes,
                              tp_context *ctx)
{
    uint32_t *word_of = TP_NEW(arena, uint32_t, codes.count);
    uint32_t *members = TP_NEW(arena, uint32_t, codes.count);
    uint32_t *starts = TP_NEW_ZEROED(arena, uint32_t, MOST_WORDS + 1);
    if (!word_of || !members || !starts)
        return TP_FAIL_MEMORY(ctx);
    *vocabulary = (tp_vocabulary){.starts = starts, .members = members};
    TP_TRY(learn_words(&vocabulary->words, arena, codes, ctx));
    TP_TRY(assign(word_of, codes, vocabulary->words, ctx));
    for (size_t i = 0; i < codes.count; i++)
        starts[word_of[i]]++;
    for (size_t word = 0; word < vocabulary->words.count; word++)
        starts[word + 1] += starts[word];
    for (size_t i = codes.count; i-- > 0;)
        members[--starts[word_of[i]]] = (uint32_t)i;
    return TP_OK;
}

size_t tp_vocabulary_nearest(tp_neighbour *found, size_t k, const tp_vocabulary *vocabulary,
                             tp_codes codes, const int8_t *query, tp_code_filter filter)
{
    tp_neighbour words[OPENED_WORDS] = {0};
    size_t opened = keep_nearest(words, 0, OPENED_WORDS, vocabulary->words, NULL,
                                 vocabulary->words.count, query, (tp_code_filter){0});
    size_t held = 0;
    for (size_t i = 0; i < opened; i++) {
        const uint32_t *starts = vocabulary->starts + words[i].index;
        held = keep_nearest(found, held, k, codes, vocabulary->members + starts[0],
                            starts[1] - starts[0], query, filter);
    }
    return held;
}
