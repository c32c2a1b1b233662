/* Logic and shifts on the accumulator, bit tests, and the parallel logic unit. */
#include "alu.h"

EFFECT(and) { c->r.acc &= load(c); }
EFFECT(and_long) { c->r.acc &= (uint32_t)c->second << FIELD; }
EFFECT(and_high) { c->r.acc &= (uint32_t)c->second << 16; }
EFFECT(andb) { c->r.acc &= c->r.accb; }
EFFECT(or) { c->r.acc |= load(c); }
EFFECT(or_long) { c->r.acc |= (uint32_t)c->second << FIELD; }
EFFECT(or_high) { c->r.acc |= (uint32_t)c->second << 16; }
EFFECT(orb) { c->r.acc |= c->r.accb; }
EFFECT(xor) { c->r.acc ^= load(c); }
EFFECT(xor_long) { c->r.acc ^= (uint32_t)c->second << FIELD; }
EFFECT(xor_high) { c->r.acc ^= (uint32_t)c->second << 16; }
EFFECT(xorb) { c->r.acc ^= c->r.accb; }
EFFECT(cmpl) { c->r.acc = ~c->r.acc; }

/* Shift a register one place: `in` enters, and the bit that leaves is returned. */
static unsigned left(uint32_t *value, unsigned in) {
    unsigned out = *value >> 31;
    *value = *value << 1 | in;
    return out;
}

static unsigned right(uint32_t *value, unsigned in) {
    unsigned out = *value & 1;
    *value = *value >> 1 | in << 31;
    return out;
}

static unsigned sign_fill(const Chip *c) { return c->r.sxm & c->r.acc >> 31; }

EFFECT(sfl) { c->r.c = left(&c->r.acc, 0); }
EFFECT(sfr) { c->r.c = right(&c->r.acc, sign_fill(c)); }
EFFECT(rol) { c->r.c = left(&c->r.acc, c->r.c); }
EFFECT(ror) { c->r.c = right(&c->r.acc, c->r.c); }
EFFECT(sflb) { c->r.c = left(&c->r.acc, left(&c->r.accb, 0)); }
EFFECT(sfrb) { c->r.c = right(&c->r.accb, right(&c->r.acc, sign_fill(c))); }
EFFECT(rolb) { c->r.c = left(&c->r.acc, left(&c->r.accb, c->r.c)); }
EFFECT(rorb) { c->r.c = right(&c->r.accb, right(&c->r.acc, c->r.c)); }

static void barrel(Chip *c, unsigned shift) {
    c->r.acc = c->r.sxm ? (uint32_t)((int32_t)c->r.acc >> shift) : c->r.acc >> shift;
}
EFFECT(bsar) { barrel(c, FIELD); }
EFFECT(sath) { barrel(c, settled(c, TREG1) & 16); }
EFFECT(satl) { barrel(c, settled(c, TREG1) & 15); }

/* NORM steps its register in the execute stage, too late for any instruction but another NORM. */
EFFECT(norm) {
    unsigned ar = AR0 + c->r.arp;
    if (c->settles[ar] == c->norm_settles) c->settles[ar] = c->settles[LATE_ARP] = 0;
    c->r.tc = !c->r.acc || (c->r.acc ^ c->r.acc << 1) & SIGN;
    if (!c->r.tc) {
        c->r.acc <<= 1;
        step_ar(c);
    }
    select_next_arp(c);
    if (c->word & 0x70) c->norm_settles = c->settles[ar] = c->settles[LATE_ARP] = after(c, 2);
}

EFFECT(bit) { c->r.tc = load(c) >> (15 - FIELD) & 1; }
EFFECT(bitt) { c->r.tc = load(c) >> (15 - settled(c, TREG2)) & 1; }

/* M = M & keep ^ flip, which covers AND, OR and XOR. */
static void modify(Chip *c, uint16_t keep, uint16_t flip) {
    uint16_t address = operand_address(c), result = (read_data(c, address) & keep) ^ flip;
    write_data(c, address, result);
    c->r.tc = result == 0;
}
EFFECT(apl) { modify(c, c->r.mapped[DBMR], 0); }
EFFECT(apl_long) { modify(c, c->second, 0); }
EFFECT(opl) { modify(c, ~c->r.mapped[DBMR], c->r.mapped[DBMR]); }
EFFECT(opl_long) { modify(c, ~c->second, c->second); }
EFFECT(xpl) { modify(c, 0xFFFF, c->r.mapped[DBMR]); }
EFFECT(xpl_long) { modify(c, 0xFFFF, c->second); }
EFFECT(cpl) { c->r.tc = load(c) == c->r.mapped[DBMR]; }
EFFECT(cpl_long) { c->r.tc = load(c) == c->second; }
EFFECT(splk) { store(c, c->second); }
