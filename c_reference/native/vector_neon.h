/* The operations that vector.h lists, in AArch64's NEON. */
#include <arm_neon.h>

static inline bool v_available(void)
{
    return true;
}

INLINE words v_multiply(words a, words b)
{
    return (words)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
}

INLINE words v_multiply_unsigned(words a, words b)
{
    const uint32x4_t low = vmull_u16(vget_low_u16((uint16x8_t)a), vget_low_u16((uint16x8_t)b));
    const uint32x4_t high = vmull_high_u16((uint16x8_t)a, (uint16x8_t)b);
    return (words)vrshrn_high_n_u32(vrshrn_n_u32(low, 16), high, 16);
}

INLINE words v_abs(words a)
{
    return (words)vabsq_s16((int16x8_t)a);
}

INLINE words v_add_saturating(words a, words b)
{
    return (words)vqaddq_s16((int16x8_t)a, (int16x8_t)b);
}

INLINE words v_min_unsigned(words a, words b)
{
    return (words)vminq_u16((uint16x8_t)a, (uint16x8_t)b);
}

INLINE words v_excess(words a, words b)
{
    return (words)vqsubq_u16((uint16x8_t)a, (uint16x8_t)b);
}

INLINE words v_next_lane(words a)
{
    return (words)vextq_s16(vdupq_n_s16(0), (int16x8_t)a, 7);
}

INLINE words v_zip_low(words a, words b)
{
    return (words)vzip1q_s16((int16x8_t)a, (int16x8_t)b);
}

INLINE words v_zip_high(words a, words b)
{
    return (words)vzip2q_s16((int16x8_t)a, (int16x8_t)b);
}

INLINE words v_load_words(char *const *rows, size_t j)
{
    return (words)vld1q_u8((uint8_t *)rows[0] + 2 * j);
}

INLINE words v_load_bytes(char *const *rows, size_t j)
{
    return (words)vmovl_u8(vld1_u8((uint8_t *)rows[0] + j));
}

INLINE void v_store_words(char *const *rows, size_t j, words a)
{
    vst1q_u8((uint8_t *)rows[0] + 2 * j, (uint8x16_t)a);
}

INLINE void v_store_bytes(char *const *rows, size_t j, words a)
{
    vst1_u8((uint8_t *)rows[0] + j, vqmovun_s16((int16x8_t)a));
}

INLINE words v_narrow(const int32_t *values)
{
    return (words)vqmovn_high_s32(vqmovn_s32(vld1q_s32(values)), vld1q_s32(values + 4));
}

INLINE bytes v_pack(words a, words b)
{
    return (bytes)vqmovun_high_s16(vqmovun_s16((int16x8_t)a), (int16x8_t)b);
}

INLINE words v_unpack_first(bytes a)
{
    return (words)vmovl_u8(vget_low_u8((uint8x16_t)a));
}

INLINE words v_unpack_second(bytes a)
{
    return (words)vmovl_high_u8((uint8x16_t)a);
}

INLINE bytes v_byte_excess(bytes a, bytes b)
{
    return (bytes)vqsubq_u8((uint8x16_t)a, (uint8x16_t)b);
}

INLINE totals v_add_bytes(totals total, bytes a)
{
    return (totals)vpadalq_u32((uint64x2_t)total, vpaddlq_u16(vpaddlq_u8((uint8x16_t)a)));
}
