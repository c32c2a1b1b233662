/* The multiplier. An instruction that accumulates adds the product of the one before. */
#include "alu.h"

/* PREG through the product shifter. */
static uint32_t product(const Chip *c) {
    if (c->r.pm == 3) return (uint32_t)((int32_t)c->r.preg >> 6);
    return c->r.preg << (c->r.pm * c->r.pm); /* 0, 1 or 4 places */
}

static void multiply(Chip *c, int16_t factor) {
    c->r.preg = (uint32_t)((int16_t)c->r.mapped[TREG0] * factor);
}

/* With TRM clear, the instructions that the C2x had load all three T registers. */
static uint16_t load_t(Chip *c, uint16_t value) {
    if (!(c->r.mapped[PMST] & TRM)) {
        c->r.mapped[TREG1] = value & 31;
        c->r.mapped[TREG2] = value & 15;
    }
    return c->r.mapped[TREG0] = value;
}

static uint16_t load_and_move(Chip *c) {
    uint16_t address = operand_address(c), value = read_data(c, address);
    move_up(c, address, value);
    return value;
}

EFFECT(lt) { load_t(c, load(c)); }
EFFECT(lta) { load_t(c, load(c)); add(c, product(c)); }
EFFECT(ltd) { load_t(c, load_and_move(c)); add(c, product(c)); }
EFFECT(ltp) { load_t(c, load(c)); c->r.acc = product(c); }
EFFECT(lts) { load_t(c, load(c)); subtract(c, product(c)); }
EFFECT(lph) { c->r.preg = (uint32_t)load(c) << 16 | (c->r.preg & 0xFFFF); }

EFFECT(mpy) { multiply(c, load(c)); }
EFFECT(mpy_short) { multiply(c, FIELD); }
EFFECT(mpy_long) { multiply(c, c->second); }
EFFECT(mpya) { add(c, product(c)); multiply(c, load(c)); }
EFFECT(mpys) { subtract(c, product(c)); multiply(c, load(c)); }
EFFECT(mpyu) { c->r.preg = (uint32_t)load(c) * c->r.mapped[TREG0]; }
EFFECT(sqra) { add(c, product(c)); multiply(c, load_t(c, load(c))); }
EFFECT(sqrs) { subtract(c, product(c)); multiply(c, load_t(c, load(c))); }

/* One tap of a filter whose coefficients start at `table`, once the sample is in TREG0. */
static void tap(Chip *c, uint16_t table) {
    add(c, product(c));
    multiply(c, read_word(c, PROGRAM, stepping(c, table)));
}
EFFECT(mac) { load_t(c, load(c)); tap(c, c->second); }
EFFECT(macd) { load_t(c, load_and_move(c)); tap(c, c->second); }
EFFECT(mads) { c->r.mapped[TREG0] = load(c); tap(c, settled(c, BMAR)); }
EFFECT(madd) { c->r.mapped[TREG0] = load_and_move(c); tap(c, settled(c, BMAR)); }
EFFECT(dmov) { load_and_move(c); }

EFFECT(pac) { c->r.acc = product(c); }
EFFECT(apac) { add(c, product(c)); }
EFFECT(spac) { subtract(c, product(c)); }
EFFECT(sph) { store(c, product(c) >> 16); }
EFFECT(spl) { store(c, product(c)); }
EFFECT(spm) { c->r.pm = FIELD; }
EFFECT(zpr) { c->r.preg = 0; }
