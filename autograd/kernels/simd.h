/* One vector type for every instruction set. The build defines TP_ISA and TP_LANES. */
#ifndef TP_AUTOGRAD_KERNELS_SIMD_H
#define TP_AUTOGRAD_KERNELS_SIMD_H

#include <math.h>
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "autograd/kernels.h"
#include "core/context.h"

#define JOIN_EXPANDED(name, isa) tp_##name##_##isa
#define JOIN(name, isa) JOIN_EXPANDED(name, isa)
#define KERNEL(name) JOIN(name, TP_ISA)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are parts of a declaration */
#define DECLARE_KERNEL(result, name, arguments) result KERNEL(name) arguments;
TP_KERNELS(DECLARE_KERNEL)

#define INLINE static inline __attribute__((always_inline))
#define LANES ((size_t)TP_LANES)

enum { USUAL_DEGREE = 8 }; /* of a graph; it gets loops of a fixed length, which are unrolled */

typedef float vec __attribute__((vector_size(4 * TP_LANES), may_alias));
typedef int32_t ivec __attribute__((vector_size(4 * TP_LANES))); /* also masks: -1 or 0 */

/* Visits [0, count) a vector at a time: `n` lanes from `i`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `i` and `n` are declared here */
#define FOR_LANES(i, n, count) \
    for (size_t i = 0, n; n = TP_MIN(LANES, (count)-i), i < (count); i += LANES)
/* NOLINTEND(bugprone-macro-parentheses) */

INLINE vec splat(float x)
{
    return x - (vec){0};
}

/* The mask of the first n lanes. */
INLINE ivec first_lanes(size_t n)
{
    static const int32_t ramp[TP_MAX_LANES] = {0, 1, 2,  3,  4,  5,  6,  7,
                                               8, 9, 10, 11, 12, 13, 14, 15};
    ivec lane;
    memcpy(&lane, ramp, sizeof lane);
    return lane < (int32_t)n;
}

/* Lanes from n on are zero, and their memory is not touched. */
INLINE vec load(const float *from, size_t n)
{
    vec v = {0};
    if (__builtin_expect(n == LANES, 1)) {
        memcpy(&v, from, sizeof v);
        return v;
    }
#if TP_LANES == 16 && defined __AVX512F__
    return _mm512_maskz_loadu_ps((__mmask16)((1U << n) - 1), from);
#elif TP_LANES == 8 && defined __AVX2__
    return _mm256_maskload_ps(from, (__m256i)first_lanes(n));
#else
    float lanes[TP_LANES] = {0};
    memcpy(lanes, from, n * sizeof *from);
    memcpy(&v, lanes, sizeof v);
    return v;
#endif
}

INLINE void store(float *to, vec v, size_t n)
{
    if (__builtin_expect(n == LANES, 1)) {
        memcpy(to, &v, sizeof v);
        return;
    }
#if TP_LANES == 16 && defined __AVX512F__
    _mm512_mask_storeu_ps(to, (__mmask16)((1U << n) - 1), v);
#elif TP_LANES == 8 && defined __AVX2__
    _mm256_maskstore_ps(to, (__m256i)first_lanes(n), v);
#else
    vec copy = v;
    memcpy(to, &copy, n * sizeof *to);
#endif
}

INLINE void add_to(float *sum, vec v, size_t n)
{
    store(sum, load(sum, n) + v, n);
}

INLINE vec choose(ivec mask, vec yes, vec no)
{
    return (vec)((mask & (ivec)yes) | (~mask & (ivec)no));
}

/* `b` where either is NaN, so that a NaN there is never hidden. */
INLINE vec larger(vec a, vec b)
{
#if TP_LANES == 16 && defined __AVX512F__
    return _mm512_max_ps(a, b);
#elif TP_LANES == 8 && defined __AVX2__
    return _mm256_max_ps(a, b);
#else
    return choose(a > b, a, b);
#endif
}

INLINE vec smaller(vec a, vec b)
{
#if TP_LANES == 16 && defined __AVX512F__
    return _mm512_min_ps(a, b);
#elif TP_LANES == 8 && defined __AVX2__
    return _mm256_min_ps(a, b);
#else
    return choose(a < b, a, b);
#endif
}

INLINE vec root(vec v)
{
    for (size_t i = 0; i < LANES; i++)
        v[i] = sqrtf(v[i]);
    return v;
}

/* Bit i is set if lane i is. */
INLINE unsigned lane_bits(ivec mask)
{
#if TP_LANES == 8 && defined __AVX2__
    return (unsigned)_mm256_movemask_ps((vec)mask);
#else
    unsigned bits = 0;
    for (size_t i = 0; i < LANES; i++)
        bits |= (unsigned)mask[i] & 1U << i;
    return bits;
#endif
}

INLINE bool any(ivec mask)
{
    return lane_bits(mask) != 0;
}

INLINE float lane_sum(vec v)
{
    float __attribute__((vector_size(16))) quarters[TP_LANES / 4];
    memcpy(quarters, &v, sizeof v);
    for (size_t i = 1; i < LANES / 4; i++)
        quarters[0] += quarters[i];
    return (quarters[0][0] + quarters[0][2]) + (quarters[0][1] + quarters[0][3]);
}

INLINE float lane_max(vec v)
{
    float best = v[0];
    for (size_t i = 1; i < LANES; i++)
        best = TP_MAX(best, v[i]);
    return best;
}

/* e^x for x <= 0, to 3e-7 (1 + |x|). It levels off at e^-60, so products stay clear of slow
 * subnormals. The series is a least-squares fit to 2^r over the Chebyshev nodes of [-0.5, 0.5]. */
INLINE vec exp_negative(vec x)
{
    const float shifter = 0x1.8p23f + 127; /* leaves a rounded, biased exponent in the low bits */
    x = larger(splat(-60), x);
    const vec shifted = x * 1.44269504f + shifter, r = x * 1.44269504f - (shifted - shifter);
    const vec series =
        ((((0.00132186725f * r + 0.00967169794f) * r + 0.0555089295f) * r + 0.24022238f) * r +
         0.693146856f) *
            r +
        1;
    typedef uint32_t uvec __attribute__((vector_size(sizeof(vec))));
    return series * (vec)((uvec)shifted << 23);
}

#endif
