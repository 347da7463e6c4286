/* The workspace. Kernels allocate nothing and keep only small arrays on the stack, since a thread
 * may have as little as 64 KiB of it. An argument named `work` points to hm_work_bytes(entries)
 * bytes, aligned as a double is, whose contents matter neither before a call nor after it.
 *
 * It starts with HM_ENTRY_BYTES for each entry and for one more. Two tables of a fixed size follow:
 * that of hm_weigh, and that of the kernel which calls it. */
#ifndef HM_WORK_H
#define HM_WORK_H

#include <stddef.h>
#include <stdint.h>

enum {
    HM_ENTRY_BYTES = 64,
    HM_WEIGHTS_BYTES = 64 * 1024,
    HM_CALLER_BYTES = 8 * 1024,
    HM_ALIGNMENT = 64, /* a cache line, and enough for any vector */
};

/* The result is a multiple of 8, and rises with the number of entries. */
static inline size_t hm_work_bytes(size_t entries) {
    return HM_ENTRY_BYTES * (entries + 1) + HM_ALIGNMENT + HM_WEIGHTS_BYTES + HM_CALLER_BYTES;
}

static inline void *hm_aligned(void *start) {
    return (char *)start + (0 - (uintptr_t)start) % HM_ALIGNMENT;
}

static inline void *hm_weights_table(void *work, size_t entries) {
    return hm_aligned((char *)work + HM_ENTRY_BYTES * (entries + 1));
}

static inline void *hm_caller_table(void *work, size_t entries) {
    return (char *)hm_weights_table(work, entries) + HM_WEIGHTS_BYTES;
}

#endif
