/* The accumulator's loads, stores and arithmetic. */
#include "alu.h"

static unsigned treg1_shift(Chip *c) { return settled(c, TREG1) & 15; }

EFFECT(lacc) { c->r.acc = scaled(c, load(c), FIELD); }
EFFECT(lacc_high) { c->r.acc = (uint32_t)load(c) << 16; }
EFFECT(lacc_long) { c->r.acc = scaled(c, c->second, FIELD); }
EFFECT(lacl) { c->r.acc = load(c); }
EFFECT(lacl_short) { c->r.acc = FIELD; }
EFFECT(lact) { c->r.acc = scaled(c, load(c), treg1_shift(c)); }
EFFECT(lamm) { c->r.acc = read_data(c, operand_address(c) % PAGE_WORDS); }
EFFECT(zalr) { c->r.acc = (uint32_t)load(c) << 16 | 0x8000; }
EFFECT(zap) { c->r.acc = c->r.preg = 0; }

EFFECT(sacl) { store(c, c->r.acc << FIELD); }
EFFECT(sach) { store(c, c->r.acc << FIELD >> 16); }
EFFECT(samm) { write_data(c, operand_address(c) % PAGE_WORDS, c->r.acc); }

EFFECT(lacb) { c->r.acc = c->r.accb; }
EFFECT(sacb) { c->r.accb = c->r.acc; }
EFFECT(exar) {
    uint32_t acc = c->r.acc;
    c->r.acc = c->r.accb;
    c->r.accb = acc;
}

EFFECT(add) { add(c, scaled(c, load(c), FIELD)); }
EFFECT(add_short) { add(c, FIELD); }
EFFECT(add_long) { add(c, scaled(c, c->second, FIELD)); }
EFFECT(addc) { add_with_carry(c, load(c), c->r.c); }
EFFECT(adds) { add(c, load(c)); }
EFFECT(addt) { add(c, scaled(c, load(c), treg1_shift(c))); }
EFFECT(addb) { add(c, c->r.accb); }
EFFECT(adcb) { add_with_carry(c, c->r.accb, c->r.c); }
EFFECT(add_high) { /* can only set the carry */
    uint8_t carry = c->r.c;
    add(c, (uint32_t)load(c) << 16);
    c->r.c |= carry;
}

EFFECT(sub) { subtract(c, scaled(c, load(c), FIELD)); }
EFFECT(sub_short) { subtract(c, FIELD); }
EFFECT(sub_long) { subtract(c, scaled(c, c->second, FIELD)); }
EFFECT(subb) { add_with_carry(c, ~(uint32_t)load(c), c->r.c); }
EFFECT(subs) { subtract(c, load(c)); }
EFFECT(subt) { subtract(c, scaled(c, load(c), treg1_shift(c))); }
EFFECT(sub_high) { /* can only clear the carry */
    uint8_t carry = c->r.c;
    subtract(c, (uint32_t)load(c) << 16);
    c->r.c &= carry;
}

/* Subtracting the buffer neither overflows nor saturates. */
static void subtract_buffer(Chip *c, unsigned carry_in) {
    uint64_t sum = (uint64_t)c->r.acc + ~c->r.accb + carry_in;
    c->r.c = sum >> 32;
    c->r.acc = (uint32_t)sum;
}
EFFECT(sbb) { subtract_buffer(c, 1); }
EFFECT(sbbb) { subtract_buffer(c, c->r.c); }

EFFECT(subc) { /* one bit of a division; it never saturates */
    uint32_t acc = c->r.acc, divisor = (uint32_t)load(c) << 15, rest = acc - divisor;
    c->r.c = acc >= divisor;
    c->r.ov |= (acc & ~rest) >> 31;
    c->r.acc = rest & SIGN ? acc << 1 : rest << 1 | 1;
}

static void negate(Chip *c) {
    uint32_t acc = c->r.acc;
    c->r.acc = 0;
    subtract(c, acc);
}
EFFECT(neg) { negate(c); }
EFFECT(abs) {
    if (c->r.acc & SIGN) negate(c);
    c->r.c = 0;
}

static void keep_acc_if(Chip *c, bool condition) {
    c->r.c = condition;
    c->r.acc = c->r.accb = condition ? c->r.acc : c->r.accb;
}
EFFECT(crgt) { keep_acc_if(c, (int32_t)c->r.acc >= (int32_t)c->r.accb); }
EFFECT(crlt) { keep_acc_if(c, (int32_t)c->r.acc < (int32_t)c->r.accb); }
