/* Which vector units a build can use. NEON and SSE2 are part of every 64-bit processor of their
 * kind, but AVX2 has to be asked for at run time. HM_NO_VECTORS builds as for any other processor.
 */
#ifndef HM_CPU_H
#define HM_CPU_H

#if defined(HM_NO_VECTORS)
#elif defined(__aarch64__) || defined(_M_ARM64)
#define HM_BUILDS_NEON
#elif defined(__x86_64__) || defined(_M_X64)
#define HM_BUILDS_SSE2
/* On Windows, gcc does not align its stack for 32-byte vectors. */
#if !defined(_WIN32) || defined(_MSC_VER) || defined(__clang__)
#define HM_BUILDS_AVX2
#endif
#endif

enum { HM_LANES = 8 };

/* A function in kernels/lanes has a twin for AVX2. HM_CHOSEN gives that twin if avx2 is true. */
#if defined(HM_BUILDS_AVX2)
#define HM_CHOSEN(name, avx2) ((avx2) ? name##_avx2 : name)
#else
#define HM_CHOSEN(name, avx2) ((void)(avx2), name)
#endif

/* Tells whether this build has AVX2 code, and the processor and the system can run it. */
int hm_has_avx2(void);

#endif
