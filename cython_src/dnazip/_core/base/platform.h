/* What the CPU, the compiler and the allocator offer. It spares most modules <immintrin.h>. */
#ifndef DNAZIP_PLATFORM_H
#define DNAZIP_PLATFORM_H

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "dnazip needs a little-endian CPU"
#endif

static inline void prefer_huge_pages(void *start, size_t size) {
#ifdef MADV_HUGEPAGE
    madvise(start, size, MADV_HUGEPAGE);
#endif
}

/* The addresses stay valid, and what they held is lost. */
static inline void give_back_pages(void *start, size_t size) {
#ifdef __linux__
    madvise(start, size, MADV_DONTNEED);
#else
    madvise(start, size, MADV_FREE);
#endif
}

static inline int addresses_are_limited(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) || limit.rlim_cur != RLIM_INFINITY;
}

static inline void retain_freed_memory(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
}

static inline void release_freed_memory(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 256 << 10);
    mallopt(M_TRIM_THRESHOLD, 1 << 20);
#endif
}

static inline void trim_heaps(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

/* With both values at hand, the compiler chooses by a conditional move rather than a branch. */
#define keep_computed(variable) __asm__("" : "+r"(variable))

#ifdef __x86_64__
static inline int cpu_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
}
#else
#define cpu_has_avx2() 0
#endif

#endif
