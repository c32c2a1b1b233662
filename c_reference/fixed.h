/* Shifts, rounding and the recursion step: the only place where the C reference loses a bit.
 *
 * Every operation is defined by C99 on every target: no negative value is shifted or masked,
 * and nothing depends on the width of int.
 */
#ifndef DSP_FIXED_H
#define DSP_FIXED_H

#include <stdint.h>

typedef enum { DSP_HALF_UP = 0, DSP_FLOOR = 1, DSP_HALF_EVEN = 2 } dsp_rounding;

/* 2^n, for n in 0..30. */
static inline int32_t dsp_power(int n)
{
    return (int32_t)1 << n;
}

static inline int32_t dsp_clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* floor(value / 2^n): an arithmetic shift, which C's >> need not be for a negative value.
 * Optimising compilers reduce this to their one shift instruction. */
static inline int64_t dsp_shift(int64_t value, int n)
{
    return value < 0 ? -1 - ((-1 - value) >> n) : value >> n;
}

/* R(value, n): value / 2^n, rounded; exact for n <= 0. For |n| <= 30 and |value| < 2^62. */
static inline int64_t dsp_round(int64_t value, int n, dsp_rounding rounding)
{
    if (n <= 0) {
        return value * dsp_power(-n);
    }
    const int32_t half = dsp_power(n - 1);
    switch (rounding) {
    case DSP_HALF_UP:
        return dsp_shift(value + half, n);
    case DSP_HALF_EVEN:
        /* A tie goes up only from an odd quotient. */
        return dsp_shift(value + half - (dsp_shift(value, n) % 2 == 0), n);
    case DSP_FLOOR:
    default:
        return dsp_shift(value, n);
    }
}

/* One step of the recursion from y towards x: y + R(k * (x - y), coef_bits), 0 <= k <= 2^coef_bits.
 *
 * The result lies between y and x, so it cannot overflow. The product needs 35 bits at the widest
 * setting; it fits int32_t while frac_bits + coef_bits <= 23.
 */
static inline int32_t dsp_step(int32_t y, int32_t x, int32_t k, int coef_bits,
                               dsp_rounding rounding)
{
    return y + (int32_t)dsp_round((int64_t)k * (x - y), coef_bits, rounding);
}

#endif
