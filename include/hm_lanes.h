/* Eight floats side by side, as one AVX2 register, two of SSE2 or NEON, or a plain array.
 *
 * Every operation is one that IEEE 754 rounds in a single way, so all of them give the same bits.
 * No operand may be NaN. A file in kernels/lanes is compiled once as it stands and once more
 * through avx2.c, and names what it exports with HM_LANED to keep the two apart. */
#ifndef HM_LANES_H
#define HM_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "hm_cpu.h"

#if defined(HM_USE_AVX2)
#include <immintrin.h>
#define HM_LANED(name) name##_avx2
typedef __m256 hm_part;
#define HM_INTEGERS(a) _mm256_castps_si256(a)
#define HM_SAME(x) _mm256_set1_ps(x)
#define HM_LOAD(from) _mm256_loadu_ps(from)
#define HM_STORE(to, a) _mm256_storeu_ps(to, a)
#define HM_ADD(a, b) _mm256_add_ps(a, b)
#define HM_SUB(a, b) _mm256_sub_ps(a, b)
#define HM_MUL(a, b) _mm256_mul_ps(a, b)
#define HM_DIV(a, b) _mm256_div_ps(a, b)
#define HM_MIN(a, b) _mm256_min_ps(a, b)
#define HM_MAX(a, b) _mm256_max_ps(a, b)
#define HM_SQRT(a) _mm256_sqrt_ps(a)
#define HM_AND(a, b) _mm256_and_ps(a, b)
#define HM_OR(a, b) _mm256_or_ps(a, b)
#define HM_IF_BELOW(a, b, c) _mm256_and_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ), c)
#define HM_ANY_BELOW(a, b) _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ))
#define HM_EXPONENT(a) _mm256_cvtepi32_ps(_mm256_srli_epi32(HM_INTEGERS(a), 23))
#define HM_AS_EXPONENT(a) _mm256_castsi256_ps(_mm256_slli_epi32(HM_INTEGERS(a), 23))

#elif defined(HM_BUILDS_SSE2)
#include <emmintrin.h>
#define HM_LANED(name) name
typedef __m128 hm_part;
#define HM_INTEGERS(a) _mm_castps_si128(a)
#define HM_SAME(x) _mm_set1_ps(x)
#define HM_LOAD(from) _mm_loadu_ps(from)
#define HM_STORE(to, a) _mm_storeu_ps(to, a)
#define HM_ADD(a, b) _mm_add_ps(a, b)
#define HM_SUB(a, b) _mm_sub_ps(a, b)
#define HM_MUL(a, b) _mm_mul_ps(a, b)
#define HM_DIV(a, b) _mm_div_ps(a, b)
#define HM_MIN(a, b) _mm_min_ps(a, b)
#define HM_MAX(a, b) _mm_max_ps(a, b)
#define HM_SQRT(a) _mm_sqrt_ps(a)
#define HM_AND(a, b) _mm_and_ps(a, b)
#define HM_OR(a, b) _mm_or_ps(a, b)
#define HM_IF_BELOW(a, b, c) _mm_and_ps(_mm_cmplt_ps(a, b), c)
#define HM_ANY_BELOW(a, b) _mm_movemask_ps(_mm_cmplt_ps(a, b))
#define HM_EXPONENT(a) _mm_cvtepi32_ps(_mm_srli_epi32(HM_INTEGERS(a), 23))
#define HM_AS_EXPONENT(a) _mm_castsi128_ps(_mm_slli_epi32(HM_INTEGERS(a), 23))

#elif defined(HM_BUILDS_NEON)
#include <arm_neon.h>
#define HM_LANED(name) name
typedef float32x4_t hm_part;
#define HM_INTEGERS(a) vreinterpretq_u32_f32(a)
#define HM_SAME(x) vdupq_n_f32(x)
#define HM_LOAD(from) vld1q_f32(from)
#define HM_STORE(to, a) vst1q_f32(to, a)
#define HM_ADD(a, b) vaddq_f32(a, b)
#define HM_SUB(a, b) vsubq_f32(a, b)
#define HM_MUL(a, b) vmulq_f32(a, b)
#define HM_DIV(a, b) vdivq_f32(a, b)
#define HM_MIN(a, b) vminq_f32(a, b)
#define HM_MAX(a, b) vmaxq_f32(a, b)
#define HM_SQRT(a) vsqrtq_f32(a)
#define HM_AND(a, b) vreinterpretq_f32_u32(vandq_u32(HM_INTEGERS(a), HM_INTEGERS(b)))
#define HM_OR(a, b) vreinterpretq_f32_u32(vorrq_u32(HM_INTEGERS(a), HM_INTEGERS(b)))
#define HM_IF_BELOW(a, b, c) vreinterpretq_f32_u32(vandq_u32(vcltq_f32(a, b), HM_INTEGERS(c)))
#define HM_ANY_BELOW(a, b) (vmaxvq_u32(vcltq_f32(a, b)) != 0)
#define HM_EXPONENT(a) vcvtq_f32_u32(vshrq_n_u32(HM_INTEGERS(a), 23))
#define HM_AS_EXPONENT(a) vreinterpretq_f32_u32(vshlq_n_u32(HM_INTEGERS(a), 23))

#else
#define HM_LANED(name) name
typedef float hm_part;
#define HM_SAME(x) (x)
#define HM_LOAD(from) (*(from))
#define HM_STORE(to, a) (*(to) = (a))
#define HM_ADD(a, b) ((a) + (b))
#define HM_SUB(a, b) ((a) - (b))
#define HM_MUL(a, b) ((a) * (b))
#define HM_DIV(a, b) ((a) / (b))
#define HM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define HM_MAX(a, b) ((a) > (b) ? (a) : (b))
#define HM_SQRT(a) sqrtf(a)
#define HM_AND(a, b) hm_float_of(hm_word_of(a) & hm_word_of(b))
#define HM_OR(a, b) hm_float_of(hm_word_of(a) | hm_word_of(b))
#define HM_IF_BELOW(a, b, c) ((a) < (b) ? (c) : 0.0f)
#define HM_ANY_BELOW(a, b) ((a) < (b))
#define HM_EXPONENT(a) ((float)(hm_word_of(a) >> 23))
#define HM_AS_EXPONENT(a) hm_float_of(hm_word_of(a) << 23)
#endif

static inline uint32_t hm_word_of(float x) {
    uint32_t word;
    memcpy(&word, &x, sizeof word);
    return word;
}

static inline float hm_float_of(uint32_t word) {
    float x;
    memcpy(&x, &word, sizeof x);
    return x;
}

enum { HM_PART_LANES = sizeof(hm_part) / sizeof(float), HM_PARTS = HM_LANES / HM_PART_LANES };

typedef struct {
    hm_part part[HM_PARTS];
} lanes;

#define HM_RETURN_PARTS(expression)                                                                \
    lanes result;                                                                                  \
    for (int p = 0; p < HM_PARTS; p++)                                                             \
        result.part[p] = expression;                                                               \
    return result

static inline lanes same(float x) {
    HM_RETURN_PARTS(HM_SAME(x));
}
static inline lanes load(const float *from) {
    HM_RETURN_PARTS(HM_LOAD(from + p * HM_PART_LANES));
}
static inline void store(float *to, lanes a) {
    for (int p = 0; p < HM_PARTS; p++)
        HM_STORE(to + p * HM_PART_LANES, a.part[p]);
}
static inline lanes add(lanes a, lanes b) {
    HM_RETURN_PARTS(HM_ADD(a.part[p], b.part[p]));
}
static inline lanes sub(lanes a, lanes b) {
    HM_RETURN_PARTS(HM_SUB(a.part[p], b.part[p]));
}
static inline lanes mul(lanes a, lanes b) {
    HM_RETURN_PARTS(HM_MUL(a.part[p], b.part[p]));
}
static inline lanes over(lanes a, lanes b) {
    HM_RETURN_PARTS(HM_DIV(a.part[p], b.part[p]));
}
static inline lanes lesser(lanes a, lanes b) {
    HM_RETURN_PARTS(HM_MIN(a.part[p], b.part[p]));
}
static inline lanes greater(lanes a, lanes b) {
    HM_RETURN_PARTS(HM_MAX(a.part[p], b.part[p]));
}
static inline lanes root(lanes a) {
    HM_RETURN_PARTS(HM_SQRT(a.part[p]));
}
static inline lanes size_of(lanes a) {
    HM_RETURN_PARTS(HM_AND(a.part[p], HM_SAME(hm_float_of(0x7fffffff))));
}
/* Returns c where a < b, and 0 elsewhere. */
static inline lanes if_below(lanes a, lanes b, lanes c) {
    HM_RETURN_PARTS(HM_IF_BELOW(a.part[p], b.part[p], c.part[p]));
}
static inline int any_below(lanes a, lanes b) {
    int any = 0;
    for (int p = 0; p < HM_PARTS; p++)
        any |= HM_ANY_BELOW(a.part[p], b.part[p]);
    return any != 0;
}

/* For a positive normal a = 2^octave * mantissa, with the mantissa in [1, 2). */
static inline lanes octave_of(lanes a) {
    HM_RETURN_PARTS(HM_SUB(HM_EXPONENT(a.part[p]), HM_SAME(127.0f)));
}
static inline lanes mantissa_of(lanes a) {
    HM_RETURN_PARTS(HM_OR(HM_AND(a.part[p], HM_SAME(hm_float_of(0x7fffff))), HM_SAME(1.0f)));
}
/* Returns lanes 6, 5, ..., 0 and then 7. */
static inline lanes mirrored(lanes a) {
#if defined(HM_USE_AVX2)
    HM_RETURN_PARTS(_mm256_permutevar8x32_ps(a.part[p], _mm256_setr_epi32(6, 5, 4, 3, 2, 1, 0, 7)));
#else
    float x[HM_LANES];
    store(x, a);
    const float turned[] = {x[6], x[5], x[4], x[3], x[2], x[1], x[0], x[7]};
    return load(turned);
#endif
}
static inline lanes last_of(lanes a) {
    float x[HM_LANES];
    store(x, a);
    return same(x[HM_LANES - 1]);
}
/* Returns 2^k for a whole k from -126 to 127. The sum has the biased k as its last bits. */
static inline lanes two_to(lanes k) {
    HM_RETURN_PARTS(HM_AS_EXPONENT(HM_ADD(k.part[p], HM_SAME(0x1p23f + 127.0f))));
}

static inline lanes times(float x, lanes a) {
    return mul(same(x), a);
}
static inline lanes plus(float x, lanes a) {
    return add(same(x), a);
}
static inline lanes squared(lanes a) {
    return mul(a, a);
}
/* Returns sum + a * b, rounded twice. */
static inline lanes add_product(lanes sum, lanes a, lanes b) {
    return add(sum, mul(a, b));
}
static inline lanes clamp(lanes a, float low, float high) {
    return lesser(greater(a, same(low)), same(high));
}

/* Returns the nearest whole number, for |a| < 2^22. */
static inline lanes rounded(lanes a) {
    return plus(-0x1.8p23f, plus(0x1.8p23f, a));
}

/* These two combine the lanes, in a fixed order. */
static inline float sum_of(lanes a) {
    float x[HM_LANES];
    store(x, a);
    return ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
}
static inline float greatest_of(lanes a) {
    float x[HM_LANES];
    store(x, a);
    float most = x[0];
    for (int l = 1; l < HM_LANES; l++)
        most = x[l] > most ? x[l] : most;
    return most;
}

/* Two numbers for each lane. In a table of these, a lane's row is the octave of its key, which must
 * be at least 1. */
typedef struct {
    float pair[HM_LANES][2];
} hm_pairs;

static inline void zip(hm_pairs *to, lanes first, lanes second) {
    float a[HM_LANES], b[HM_LANES];
    store(a, first);
    store(b, second);
    for (int l = 0; l < HM_LANES; l++) {
        to->pair[l][0] = a[l];
        to->pair[l][1] = b[l];
    }
}
static inline void unzip(const hm_pairs *from, lanes *first, lanes *second) {
    float a[HM_LANES], b[HM_LANES];
    for (int l = 0; l < HM_LANES; l++) {
        a[l] = from->pair[l][0];
        b[l] = from->pair[l][1];
    }
    *first = load(a);
    *second = load(b);
}
static inline void add_at_octave(hm_pairs *table, lanes key, lanes first, lanes second) {
    float x[HM_LANES];
    hm_pairs amount;
    store(x, key);
    zip(&amount, first, second);
    for (int l = 0; l < HM_LANES; l++) {
        float *sum = table[(size_t)(hm_word_of(x[l]) >> 23) - 127].pair[l];
        sum[0] += amount.pair[l][0];
        sum[1] += amount.pair[l][1];
    }
}
static inline void read_at_octave(const hm_pairs *table, lanes key, lanes *first, lanes *second) {
    float x[HM_LANES];
    hm_pairs found;
    store(x, key);
    for (int l = 0; l < HM_LANES; l++)
        memcpy(found.pair[l], table[(size_t)(hm_word_of(x[l]) >> 23) - 127].pair[l],
               sizeof found.pair[l]);
    unzip(&found, first, second);
}

/* The coefficients start with the highest power's. */
static inline lanes polynomial(lanes x, const float *coefficient, int terms) {
    lanes sum = same(coefficient[0]);
    for (int k = 1; k < terms; k++)
        sum = plus(coefficient[k], mul(sum, x));
    return sum;
}

/* For a positive normal a. This and the next two are series, good to a few last bits. */
static inline lanes log_of(lanes a) {
    static const float twice_atanh[] = {2.0f / 7, 2.0f / 5, 2.0f / 3, 2};
    lanes mantissa = mantissa_of(a);
    lanes ratio = over(plus(-1.41421356f, mantissa), plus(1.41421356f, mantissa));
    lanes rest = mul(ratio, polynomial(squared(ratio), twice_atanh, 4));
    return add(times(0.69314718f, plus(0.5f, octave_of(a))), rest);
}

/* a is held to ±60, which keeps products clear of overflow and of slow subnormal numbers. */
static inline lanes exp_of(lanes a) {
    static const float series[] = {1.0f / 720, 1.0f / 120, 1.0f / 24, 1.0f / 6, 0.5f, 1, 1};
    a = clamp(a, -60, 60);
    lanes whole = rounded(times(1.44269504f, a));
    return mul(two_to(whole), polynomial(sub(a, times(0.69314718f, whole)), series, 7));
}

/* For |a| <= pi / 2. */
static inline lanes sine_of(lanes a) {
    static const float series[] = {-1.0f / 39916800, 1.0f / 362880, -1.0f / 5040,
                                   1.0f / 120,       -1.0f / 6,     1};
    return mul(a, polynomial(squared(a), series, 6));
}

/* Returns cos(2 pi turns). */
static inline lanes cosine_of_turns(lanes turns) {
    lanes within = size_of(sub(turns, rounded(turns)));
    return sine_of(times(6.28318531f, sub(same(0.25f), within)));
}

#endif
