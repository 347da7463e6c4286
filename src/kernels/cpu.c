#include "hm_cpu.h"

#if !defined(HM_BUILDS_AVX2)
int hm_has_avx2(void) {
    return 0;
}
#elif defined(_WIN32)
#include <windows.h>

int hm_has_avx2(void) {
    enum { AVX2_INSTRUCTIONS_AVAILABLE = 40 }; /* Older SDKs lack the name. */
    return IsProcessorFeaturePresent(AVX2_INSTRUCTIONS_AVAILABLE) != 0;
}
#else
int hm_has_avx2(void) {
    return __builtin_cpu_supports("avx2") != 0;
}
#endif
