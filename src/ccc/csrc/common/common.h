/* What every kernel shares: status codes, kernel dispatch and word-sized helpers. */
#ifndef CCC_COMMON_H
#define CCC_COMMON_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { CCC_OK = 0, CCC_NO_MEMORY = -1 };

/* The build targets the baseline processor. A hot loop is written once as CCC_INLINE and wrapped
 * twice, plainly and as CCC_FAST; callers choose by the `fast` flag that ccc._runtime._cpu gives
 * them. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define CCC_HAS_FAST 1
#define CCC_FAST __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define CCC_HAS_FAST 0
#define CCC_FAST
#endif

#if defined(__GNUC__)
#define CCC_INLINE static inline __attribute__((always_inline))
#define CCC_PREFETCH(address) __builtin_prefetch(address)
#else
#define CCC_INLINE static __forceinline
#define CCC_PREFETCH(address) ((void)(address))
#endif

/* As many words as the compiler takes at once. */
#if defined(__GNUC__)
typedef uint64_t ccc_words __attribute__((vector_size(32)));
#else
typedef uint64_t ccc_words;
#endif
enum { CCC_WORDS = sizeof(ccc_words) / sizeof(uint64_t) };

/* Processors fetch ahead by themselves only within a page, so text is fetched this far ahead. */
enum { CCC_TEXT_AHEAD = 2048 };

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "ccc supports little-endian processors only"
#endif
#if UINTPTR_MAX != UINT64_MAX
#error "ccc supports 64-bit processors only"
#endif

/* Test builds define CCC_ASSERTIONS. Otherwise the condition is compiled but never evaluated.
 * NDEBUG cannot decide this: Python's own compiler flags always define it. */
#ifdef CCC_ASSERTIONS
#include <stdio.h>
#include <stdlib.h>
static inline void ccc_assertion_failed(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
    abort();
}
#define CCC_ASSERT(condition)                                                                      \
    ((condition) ? (void)0 : ccc_assertion_failed(__FILE__, __LINE__, #condition))
#else
#define CCC_ASSERT(condition) ((void)(0 && (condition)))
#endif

#define CCC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define CCC_MAX(a, b) ((a) > (b) ? (a) : (b))

CCC_INLINE int ccc_popcount(uint64_t word) {
#if defined(__GNUC__)
    return __builtin_popcountll(word);
#else
    word -= (word >> 1) & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + ((word >> 2) & 0x3333333333333333u);
    return (int)((((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fu) * 0x0101010101010101u) >> 56);
#endif
}

/* The position of the lowest set bit of a nonzero word. */
CCC_INLINE int ccc_lowest_bit(uint64_t word) {
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#else
    return ccc_popcount(~word & (word - 1));
#endif
}

CCC_INLINE uint64_t ccc_swap_bytes(uint64_t word) {
#if defined(__GNUC__)
    return __builtin_bswap64(word);
#else
    word = (word & 0x00ff00ff00ff00ffu) << 8 | ((word >> 8) & 0x00ff00ff00ff00ffu);
    word = (word & 0x0000ffff0000ffffu) << 16 | ((word >> 16) & 0x0000ffff0000ffffu);
    return word << 32 | word >> 32;
#endif
}

CCC_INLINE uint64_t ccc_load64(const void *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

CCC_INLINE void ccc_store64(void *bytes, uint64_t word) { memcpy(bytes, &word, sizeof word); }

/* 2^64 over the golden ratio: the step of SplitMix64, and a good odd multiplier for hashing. */
#define CCC_GOLDEN_GAMMA UINT64_C(0x9e3779b97f4a7c15)

/* The finaliser of SplitMix64: a bijection that mixes every bit. Stored formats depend on it. */
CCC_INLINE uint64_t ccc_mix64(uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9u;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebu;
    return word ^ (word >> 31);
}

/* Output number `n`, from 0, of SplitMix64 started at `key`. */
CCC_INLINE uint64_t ccc_splitmix(uint64_t key, uint64_t n) {
    return ccc_mix64(key + (n + 1) * CCC_GOLDEN_GAMMA);
}

#endif
