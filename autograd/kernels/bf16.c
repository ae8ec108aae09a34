/* Matrix products of factors that are rounded to bfloat16, with sums in floats.
 *
 * Two numbers that follow each other along the sum share a 32-bit pair, which is how AVX-512 BF16
 * multiplies them. Other instruction sets do the same arithmetic in floats, and gain nothing. */
#include "autograd/kernels/simd.h"

typedef uint32_t pairs __attribute__((vector_size(sizeof(vec)), may_alias));
typedef uint32_t pair __attribute__((may_alias));

#ifdef __AVX512BF16__
enum { SUMS = 24, MOST_VECTORS = 4 };

/* 2 * LANES numbers in a row. */
INLINE pairs pair_along(vec first, vec second)
{
    return (pairs)_mm512_cvtne2ps_pbh(second, first);
}

INLINE pairs pair_across(vec low, vec high)
{
    const pairs lane = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return (pairs)_mm512_permutexvar_epi16((__m512i)(lane | (lane + 16) << 16),
                                           (__m512i)pair_along(low, high));
}

INLINE vec add_products(vec sum, pairs a, pairs b)
{
    return _mm512_dpbf16_ps(sum, (__m512bh)a, (__m512bh)b);
}
#else
enum { SUMS = 4, MOST_VECTORS = 1 };

/* To the nearest, and to even from halfway. A NaN stays one. */
INLINE pairs rounded(vec v)
{
    const pairs bits = (pairs)v, is_nan = (bits & 0x7fffffff) > 0x7f800000;
    return ((is_nan & (bits | 0x400000)) | (~is_nan & (bits + 0x7fff + (bits >> 16 & 1)))) >> 16;
}

INLINE pairs pair_across(vec low, vec high)
{
    return rounded(low) | rounded(high) << 16;
}

INLINE pairs pair_along(vec first, vec second)
{
    vec even = {0}, odd = {0};
    for (size_t i = 0; i < LANES / 2; i++) {
        even[i] = first[2 * i], even[LANES / 2 + i] = second[2 * i];
        odd[i] = first[2 * i + 1], odd[LANES / 2 + i] = second[2 * i + 1];
    }
    return pair_across(even, odd);
}

INLINE vec add_products(vec sum, pairs a, pairs b)
{
    sum += (vec)(a & 0xffff0000) * (vec)(b & 0xffff0000);
    return sum + (vec)(a << 16) * (vec)(b << 16);
}
#endif

/* A block of B stays in the second cache while bands of A pass through the first. */
enum { BAND = 48, COLUMNS = TP_BF16_COLUMNS, DEPTH = 256 /* in pairs */ };
enum { A_ROW = DEPTH + 2 * TP_MAX_LANES }; /* a whole vector may be stored at its end */

/* `count` lines of `depth` numbers, where the numbers of a line lie side by side. */
INLINE void pack_along(pair *to, size_t to_line, const float *from, size_t from_line, size_t count,
                       size_t depth)
{
    for (size_t line = 0; line < count; line++, to += to_line, from += from_line) {
        size_t k = 0;
        for (; k + 2 * LANES <= depth; k += 2 * LANES)
            store((float *)to + k / 2,
                  (vec)pair_along(load(from + k, LANES), load(from + k + LANES, LANES)), LANES);
        if (k < depth) {
            const size_t first = TP_MIN(LANES, depth - k);
            store((float *)to + k / 2,
                  (vec)pair_along(load(from + k, first), load(from + k + first, depth - k - first)),
                  LANES);
        }
    }
}

/* The same where the lines lie side by side: for each pair, a run of `width` lines. Each such strip
 * of lines starts `to_strip` after the last. `listed`, if given, picks the steps along the lines.
 */
INLINE void pack_across(pair *to, size_t width, size_t to_strip, const float *from, size_t step,
                        const uint32_t *listed, size_t count, size_t depth)
{
    enum { AHEAD = 6, FAR_APART = 1024 };
    for (size_t k = 0; k < depth; k += 2, to += width) {
        const float *at[4];
        for (size_t i = 0; i < 4; i++) {
            const size_t place = TP_MIN(k + i % 2 + i / 2 * AHEAD, depth - 1);
            at[i] = from + (listed ? listed[place] : place) * step;
        }
        for (size_t first = 0, strip = 0; first < count; first += width, strip += to_strip)
            FOR_LANES (j, n, TP_MIN(width, count - first)) {
                if (step >= FAR_APART)
                    __builtin_prefetch(at[2] + first + j), __builtin_prefetch(at[3] + first + j);
                *(pairs *)(to + strip + j) =
                    pair_across(load(at[0] + first + j, n),
                                k + 1 < depth ? load(at[1] + first + j, n) : splat(0));
            }
    }
}

/* Some terms of the sums: a stretch of A's columns or of the side's, with those rows of B. */
typedef struct {
    tp_matrix a;
    size_t first, depth, first_pair;
} stretch;

typedef struct {
    stretch stretches[2];
    size_t count, depth; /* the second in pairs */
    size_t strip;        /* columns of B that are packed side by side */
    bool across;         /* A is packed by pack_across */
    const float *bias;   /* of the first column, for the first block */
    bool accumulate, relu;
} block;

static void pack_b(pair *to, const tp_product *p, const block *b, size_t first, size_t columns)
{
    for (const stretch *s = b->stretches; s < b->stretches + b->count; s++) {
        const float *from = p->b.data + first * p->b.column + (p->b_rows ? 0 : s->first * p->b.row);
        pair *start = to + s->first_pair * b->strip;
        if (p->b.column == 1) {
            pack_across(start, b->strip, b->depth * b->strip, from, p->b.row,
                        p->b_rows ? p->b_rows + s->first : NULL, columns, s->depth);
            continue;
        }
        _Alignas(64) pair lines[LANES * A_ROW];
        FOR_LANES (j, n, columns) {
            pack_along(lines, A_ROW, from + j * p->b.column, p->b.column, n, s->depth);
            memset(lines + n * A_ROW, 0, (LANES - n) * A_ROW * sizeof *lines);
            KERNEL(transpose)
            ((float *)start + j / b->strip * b->strip * b->depth + j % b->strip, b->strip,
             (const float *)lines, A_ROW, LANES, (s->depth + 1) / 2);
        }
    }
}

static void pack_a(pair *to, const block *b, size_t first, size_t rows)
{
    for (const stretch *s = b->stretches; s < b->stretches + b->count; s++) {
        const float *from = s->a.data + first * s->a.row;
        if (b->across)
            pack_across(to + s->first_pair * BAND, BAND, 0, from, s->a.column, NULL, rows,
                        s->depth);
        else
            pack_along(to + s->first_pair, A_ROW, from, s->a.row, rows, s->depth);
    }
}

typedef struct {
    const pair *a, *b;
    float *c;
    const float *bias;
    size_t c_row, rows, last_lanes;
} strip;

/* `rows` and `vectors` are constants. */
INLINE void multiply_tile(const strip *s, const block *b, size_t first, size_t rows, size_t vectors,
                          bool across)
{
    vec sums[SUMS];
    for (size_t v = 0; v < vectors; v++) {
        const vec bias =
            s->bias ? load(s->bias + v * LANES, v + 1 < vectors ? LANES : s->last_lanes) : splat(0);
        for (size_t r = 0; r < rows; r++)
            sums[r * vectors + v] = bias;
    }
    const pair *left = s->a + first * (across ? 1 : A_ROW), *right = s->b;
    for (size_t k = b->depth, step = b->strip; k > 0; k--, left += across ? BAND : 1, right += step)
#pragma GCC unroll 24
        for (size_t at = 0; at < rows * vectors; at++)
            sums[at] =
                add_products(sums[at], left[at / vectors * (across ? 1 : A_ROW)] + (pairs){0},
                             ((const pairs *)right)[at % vectors]);
    const vec floor = splat(b->relu ? 0 : -INFINITY);
    const size_t c_row = s->c_row, last_lanes = s->last_lanes;
    const bool accumulate = b->accumulate;
    float *c = s->c + first * c_row;
#pragma GCC unroll 24
    for (size_t at = 0; at < rows * vectors; at++) {
        float *to = c + at / vectors * c_row + at % vectors * LANES;
        const size_t n = at % vectors + 1 < vectors ? LANES : last_lanes;
        if (accumulate)
            sums[at] += load(to, n);
        store(to, larger(floor, sums[at]), n);
    }
}

INLINE void multiply_strip(const strip *s, const block *b, size_t vectors, bool across)
{
    const size_t most = vectors == 1 && SUMS > 12 ? 12 : SUMS / vectors;
    size_t i = 0;
    for (; i + most <= s->rows && (most == 4 || i + most + 2 != s->rows); i += most)
        multiply_tile(s, b, i, most, vectors, across);
    for (; most > 4 && i + 4 <= s->rows; i += 4)
        multiply_tile(s, b, i, 4, vectors, across);
    for (; i < s->rows; i++)
        multiply_tile(s, b, i, 1, vectors, across);
}

INLINE void multiply_by_width(const strip *s, const block *b, size_t vectors, bool across)
{
    if (MOST_VECTORS == 1 || vectors == 1)
        multiply_strip(s, b, 1, across);
    else if (vectors == 2)
        multiply_strip(s, b, 2, across);
    else if (vectors == 3)
        multiply_strip(s, b, 3, across);
    else
        multiply_strip(s, b, MOST_VECTORS, across);
}

static void multiply_block(const tp_product *p, const block *b, size_t first, size_t columns)
{
    _Alignas(64) pair left[BAND * A_ROW], right[DEPTH * (COLUMNS + MOST_VECTORS * LANES)];
    pack_b(right, p, b, first, columns);
    for (size_t i = 0; i < p->m; i += BAND) {
        const size_t rows = TP_MIN(BAND, p->m - i);
        pack_a(left, b, i, rows);
        for (size_t j = 0; j < columns; j += b->strip) {
            const size_t width = TP_MIN(b->strip, columns - j),
                         vectors = (width + LANES - 1) / LANES;
            const strip s = {left,
                             right + j * b->depth,
                             p->c + i * p->c_row + first + j,
                             b->bias ? b->bias + first + j : NULL,
                             p->c_row,
                             rows,
                             width - (vectors - 1) * LANES};
            if (b->across)
                multiply_by_width(&s, b, vectors, true);
            else
                multiply_by_width(&s, b, vectors, false);
        }
    }
}

/* The terms from `*done` on, as many as fit. The side's follow A's. */
static block next_block(const tp_product *p, size_t *done)
{
    block b = {.bias = *done ? NULL : p->bias, .accumulate = p->accumulate || *done};
    b.across = *done < p->k && p->a.column != 1;
    while (*done < p->k + p->side_k && b.depth < DEPTH && !(b.across && b.count)) {
        const tp_matrix a =
            *done < p->k ? (tp_matrix){p->a.data + *done * p->a.column, p->a.row, p->a.column}
                         : (tp_matrix){p->side + (*done - p->k), p->side_k, 1};
        const size_t depth =
            TP_MIN((*done < p->k ? p->k : p->k + p->side_k) - *done, 2 * (DEPTH - b.depth));
        b.stretches[b.count++] = (stretch){a, *done, depth, b.depth};
        b.depth += (depth + 1) / 2;
        *done += depth;
    }
    b.relu = p->relu && *done == p->k + p->side_k;
    return b;
}

void KERNEL(bf16_product)(const tp_product *p)
{
    for (size_t first = 0, columns; first < p->n; first += columns) {
        columns = p->n - first <= COLUMNS + MOST_VECTORS * LANES / 2 ? p->n - first : COLUMNS;
        const size_t vectors = (columns + LANES - 1) / LANES,
                     strips = (vectors + MOST_VECTORS - 1) / MOST_VECTORS;
        for (size_t done = 0; done < p->k + p->side_k;) {
            block b = next_block(p, &done);
            b.strip = (vectors + strips - 1) / strips * LANES;
            multiply_block(p, &b, first, columns);
        }
    }
}
