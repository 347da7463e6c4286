/* The kernels that use lanes, compiled a second time for AVX2. MSVC takes the intrinsics as they
 * are, and other compilers are told here. */
#include <math.h>
#include <string.h>

#include "hm_cpu.h"

#if defined(HM_BUILDS_AVX2)
#include <immintrin.h>
#define HM_USE_AVX2

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2")
#endif

#include "lanes/histogram.c"
#include "lanes/mixture.c"
#include "lanes/passes.c"
#include "lanes/reach.c"
#include "lanes/ring.c"
#include "lanes/scales.c"
#include "lanes/selberg.c"
#include "lanes/view.c"
#include "lanes/weights.c"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
