/* The vector types, and the few operations on them that C's operators do not give.
 *
 * `words` is LANES samples and `bytes` twice as many greys or bins. Each instruction set defines:
 *
 *   TUNED                     what a function that uses vectors is declared with
 *   v_available()             whether this processor has the instructions
 *   v_multiply(a, b)          (a * b + 2^14) >> 15
 *   v_multiply_unsigned(a, b) (a * b + 2^15) >> 16, on unsigned words
 *   v_abs, v_add_saturating, v_min_unsigned, v_excess (unsigned a - b, or 0)
 *   v_next_lane(a)            lane i moves to lane i + 1, and lane 0 becomes 0
 *   v_zip_low, v_zip_high     interleave two vectors, within each run of TILE lanes
 *   v_load_*, v_store_*       lanes 0..7 at rows[0] + j; lanes 8..15, if any, at rows[8] + j
 *   v_narrow(p)               LANES int32_t, saturated
 *   v_pack(a, b)              clamp to 0..255, in an order that only v_unpack_* need know
 *   v_byte_excess(a, b)       a - b, or 0
 *   v_add_bytes(total, a)     add all of a's bytes to the lanes of total
 */
#ifndef NATIVE_VECTOR_H
#define NATIVE_VECTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__)
#define LANES 16
#define TUNED __attribute__((target("avx2")))
#elif defined(__aarch64__)
#define LANES 8
#define TUNED
#else
#error "the tuned path needs x86-64 or AArch64; use the reference"
#endif

#define TILE 8 /* the side of a transposed tile */
#define INLINE static inline __attribute__((always_inline)) TUNED
#define UNROLL _Pragma("GCC unroll 16")

typedef int16_t words __attribute__((vector_size(2 * LANES)));
typedef uint16_t unsigned_words __attribute__((vector_size(2 * LANES)));
typedef uint8_t bytes __attribute__((vector_size(2 * LANES)));
typedef int8_t signed_bytes __attribute__((vector_size(2 * LANES)));
typedef uint64_t totals __attribute__((vector_size(2 * LANES)));

#if defined(__x86_64__)
#include "vector_avx2.h"
#else
#include "vector_neon.h"
#endif

INLINE words v_words(int32_t value)
{
    return (words){0} + (int16_t)value;
}

INLINE bytes v_bytes(int32_t value)
{
    return (bytes){0} + (uint8_t)value;
}

/* 0, 1, 2 and so on. */
INLINE words v_lane_numbers(void)
{
    words numbers = {0};
    UNROLL for (int16_t lane = 0; lane < LANES; lane++) {
        numbers[lane] = lane;
    }
    return numbers;
}

/* R(value, n) with half_up rounding, for n in 1..15. */
INLINE words v_round(words value, int n)
{
    return v_multiply(value, v_words(1 << (15 - n)));
}

INLINE uint64_t v_total(totals parts)
{
    uint64_t total = 0;
    UNROLL for (int i = 0; i < LANES / 4; i++) {
        total += parts[i];
    }
    return total;
}

/* Transpose TILE vectors within each run of TILE lanes: three perfect shuffles. */
INLINE void v_transpose(words *tile)
{
    UNROLL for (int round = 0; round < 3; round++) {
        words shuffled[TILE];
        UNROLL for (int i = 0; i < TILE / 2; i++) {
            shuffled[2 * i] = v_zip_low(tile[i], tile[i + TILE / 2]);
            shuffled[2 * i + 1] = v_zip_high(tile[i], tile[i + TILE / 2]);
        }
        UNROLL for (int i = 0; i < TILE; i++) {
            tile[i] = shuffled[i];
        }
    }
}

#endif
