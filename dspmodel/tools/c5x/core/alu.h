/* The 32-bit adder and the input shifter, which several families of instructions use. */
#ifndef C5X_ALU_H
#define C5X_ALU_H

#include "chip.h"

#define SIGN 0x80000000u

/* A word through the input shifter: extended as SXM says, then shifted left. */
static inline uint32_t scaled(const Chip *c, uint16_t word, unsigned shift) {
    return (c->r.sxm ? (uint32_t)(int16_t)word : word) << shift;
}

/* ACC += addend + carry_in, with carry, sticky overflow, and saturation under OVM. */
static inline void add_with_carry(Chip *c, uint32_t addend, unsigned carry_in) {
    uint32_t acc = c->r.acc;
    uint64_t sum = (uint64_t)acc + addend + carry_in;
    c->r.c = sum >> 32;
    c->r.acc = (uint32_t)sum;
    if (RARELY(~(acc ^ addend) & (acc ^ sum) & SIGN)) {
        c->r.ov = 1;
        if (c->r.ovm) c->r.acc = acc & SIGN ? SIGN : ~SIGN;
    }
}

static inline void add(Chip *c, uint32_t value) { add_with_carry(c, value, 0); }
static inline void subtract(Chip *c, uint32_t value) { add_with_carry(c, ~value, 1); }

#endif
