/* Doubles side by side: four in an AVX2 register, two in a NEON one, or else one.
 *
 * This is hm_lanes.h for the passes over large samples. They only count, compare and sum integers,
 * so the width may differ with no change of results. A lane may also be read as a 64-bit word. A
 * comparison gives all ones where it holds, and is false for NaN. wide_lesser and wide_greater give
 * b if a is NaN. */
#ifndef HM_WIDE_H
#define HM_WIDE_H

#include "hm_float.h"
#include "hm_lanes.h"

#if defined(HM_USE_AVX2)
typedef __m256d wide;
#define HM_WORDS(a) _mm256_castpd_si256(a)
#define wide_same(x) _mm256_set1_pd(x)
#define wide_load(from) _mm256_loadu_pd(from)
#define wide_store(to, a) _mm256_storeu_pd(to, a)
#define wide_sub(a, b) _mm256_sub_pd(a, b)
#define wide_mul(a, b) _mm256_mul_pd(a, b)
#define wide_over(a, b) _mm256_div_pd(a, b)
#define wide_lesser(a, b) _mm256_min_pd(a, b)
#define wide_greater(a, b) _mm256_max_pd(a, b)
#define wide_below(a, b) _mm256_cmp_pd(a, b, _CMP_LT_OQ)
#define wide_at_most(a, b) _mm256_cmp_pd(a, b, _CMP_LE_OQ)
#define wide_and(a, b) _mm256_and_pd(a, b)
#define wide_or(a, b) _mm256_or_pd(a, b)
#define wide_unless(mask, a) _mm256_andnot_pd(mask, a)
#define wide_signs(a) ((uint64_t)_mm256_movemask_pd(a))
#define words_store(to, a) _mm256_storeu_si256((__m256i *)(to), HM_WORDS(a))
#define words_add(a, b) _mm256_castsi256_pd(_mm256_add_epi64(HM_WORDS(a), HM_WORDS(b)))
#define words_sub(a, b) _mm256_castsi256_pd(_mm256_sub_epi64(HM_WORDS(a), HM_WORDS(b)))
#define words_down(a, bits) _mm256_castsi256_pd(_mm256_srli_epi64(HM_WORDS(a), bits))
#define words_up(a, bits) _mm256_castsi256_pd(_mm256_slli_epi64(HM_WORDS(a), bits))
#define wide_prefetch(from) _mm_prefetch((const char *)(from), _MM_HINT_T0)

#elif defined(HM_BUILDS_NEON)
typedef float64x2_t wide;
#define HM_WORDS(a) vreinterpretq_u64_f64(a)
#define wide_same(x) vdupq_n_f64(x)
#define wide_load(from) vld1q_f64(from)
#define wide_store(to, a) vst1q_f64(to, a)
#define wide_sub(a, b) vsubq_f64(a, b)
#define wide_mul(a, b) vmulq_f64(a, b)
#define wide_over(a, b) vdivq_f64(a, b)
#define wide_below(a, b) vreinterpretq_f64_u64(vcltq_f64(a, b))
#define wide_at_most(a, b) vreinterpretq_f64_u64(vcleq_f64(a, b))
#define wide_and(a, b) vreinterpretq_f64_u64(vandq_u64(HM_WORDS(a), HM_WORDS(b)))
#define wide_or(a, b) vreinterpretq_f64_u64(vorrq_u64(HM_WORDS(a), HM_WORDS(b)))
#define wide_unless(mask, a) vreinterpretq_f64_u64(vbicq_u64(HM_WORDS(a), HM_WORDS(mask)))
#define words_store(to, a) vst1q_u64(to, HM_WORDS(a))
#define words_add(a, b) vreinterpretq_f64_u64(vaddq_u64(HM_WORDS(a), HM_WORDS(b)))
#define words_sub(a, b) vreinterpretq_f64_u64(vsubq_u64(HM_WORDS(a), HM_WORDS(b)))
#define words_up(a, bits) vreinterpretq_f64_u64(vshlq_u64(HM_WORDS(a), vdupq_n_s64(bits)))
#define words_down(a, bits) words_up(a, -(bits))
#define wide_prefetch(from) ((void)(from))
static inline wide wide_lesser(wide a, wide b) {
    return vbslq_f64(vcltq_f64(a, b), a, b);
}
static inline wide wide_greater(wide a, wide b) {
    return vbslq_f64(vcltq_f64(b, a), a, b);
}
static inline uint64_t wide_signs(wide a) {
    return vgetq_lane_u64(HM_WORDS(a), 0) >> 63 | vgetq_lane_u64(HM_WORDS(a), 1) >> 63 << 1;
}

#else
typedef double wide;
#define wide_same(x) (x)
#define wide_load(from) (*(from))
#define wide_store(to, a) (*(to) = (a))
#define wide_sub(a, b) ((a) - (b))
#define wide_mul(a, b) ((a) * (b))
#define wide_over(a, b) ((a) / (b))
#define wide_lesser(a, b) hm_min(a, b)
#define wide_greater(a, b) hm_max(a, b)
#define wide_below(a, b) hm_from_bits(0 - (uint64_t)((a) < (b)))
#define wide_at_most(a, b) hm_from_bits(0 - (uint64_t)((a) <= (b)))
#define wide_and(a, b) hm_from_bits(hm_bits(a) & hm_bits(b))
#define wide_or(a, b) hm_from_bits(hm_bits(a) | hm_bits(b))
#define wide_unless(mask, a) hm_from_bits(~hm_bits(mask) & hm_bits(a))
#define wide_signs(a) (hm_bits(a) >> 63)
#define words_store(to, a) (*(to) = hm_bits(a))
#define words_add(a, b) hm_from_bits(hm_bits(a) + hm_bits(b))
#define words_sub(a, b) hm_from_bits(hm_bits(a) - hm_bits(b))
#define words_down(a, bits) hm_from_bits(hm_bits(a) >> (bits))
#define words_up(a, bits) hm_from_bits(hm_bits(a) << (bits))
#define wide_prefetch(from) ((void)(from))
#endif

enum { HM_WIDTH = sizeof(wide) / sizeof(double) };

static inline wide words_same(uint64_t word) {
    return wide_same(hm_from_bits(word));
}

static inline wide wide_size(wide a) {
    return wide_unless(wide_same(-0.0), a);
}

#endif
