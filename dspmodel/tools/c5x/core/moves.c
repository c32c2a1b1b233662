/* Moves between memories and ports, the stack, and the status registers. */
#include "chip.h"

static void data_to_operand(Chip *c, uint16_t start) {
    uint16_t to = operand_address(c);
    write_data(c, to, read_data(c, stepping(c, start)));
}
static void program_to_operand(Chip *c, uint16_t start) {
    uint16_t to = operand_address(c);
    write_data(c, to, read_word(c, PROGRAM, stepping(c, start)));
}
static void operand_to(Chip *c, int space, uint16_t start) {
    write_word(c, space, stepping(c, start), load(c));
}

EFFECT(bldd_from) { data_to_operand(c, c->second); }
EFFECT(bldd_from_bmar) { data_to_operand(c, settled(c, BMAR)); }
EFFECT(bldd_to) { operand_to(c, DATA, c->second); }
EFFECT(bldd_to_bmar) { operand_to(c, DATA, settled(c, BMAR)); }
EFFECT(blpd) { program_to_operand(c, c->second); }
EFFECT(blpd_bmar) { program_to_operand(c, settled(c, BMAR)); }
EFFECT(bldp) { operand_to(c, PROGRAM, settled(c, BMAR)); }
EFFECT(tblr) { program_to_operand(c, c->r.acc); }
EFFECT(tblw) { operand_to(c, PROGRAM, c->r.acc); }

EFFECT(lmmr) {
    uint16_t to = operand_address(c) % PAGE_WORDS;
    write_data(c, to, read_data(c, stepping(c, c->second)));
}
EFFECT(smmr) {
    uint16_t from = operand_address(c) % PAGE_WORDS;
    write_data(c, stepping(c, c->second), read_data(c, from));
}
EFFECT(in) { store(c, read_port(c, stepping(c, c->second))); }
EFFECT(out) { write_port(c, stepping(c, c->second), load(c)); }

EFFECT(push) { push(c, c->r.acc); }
EFFECT(pop) { c->r.acc = pop(c); }
EFFECT(pshd) { push(c, load(c)); }
EFFECT(popd) { store(c, pop(c)); }

/* LST steps the auxiliary register but ignores a next ARP. */
static uint16_t load_status(Chip *c) {
    c->word &= c->word & 0x80 ? ~0x08 : ~0;
    return load(c);
}

/* SST's direct form always uses page 0. */
static void store_status(Chip *c, uint16_t value) {
    write_data(c, c->word & 0x80 ? operand_address(c) : c->word & 0x7F, value);
}

EFFECT(lst0) {
    Registers *r = &c->r;
    uint16_t st0 = load_status(c);
    r->arp = st0 >> 13, r->ov = st0 >> 12 & 1, r->ovm = st0 >> 11 & 1, r->dp = st0 & 0x1FF;
}
EFFECT(lst1) {
    Registers *r = &c->r;
    uint16_t st1 = load_status(c);
    r->arp = r->arb = st1 >> 13, r->cnf = st1 >> 12 & 1, r->tc = st1 >> 11 & 1;
    r->sxm = st1 >> 10 & 1, r->c = st1 >> 9 & 1, r->hm = st1 >> 6 & 1, r->xf = st1 >> 4 & 1;
    r->pm = st1 & 3;
    remap_after(c, 2);
}
EFFECT(sst0) {
    const Registers *r = &c->r;
    store_status(c, 0x0400 | r->arp << 13 | r->ov << 12 | r->ovm << 11 | r->intm << 9 | r->dp);
}
EFFECT(sst1) {
    const Registers *r = &c->r;
    store_status(c, 0x01AC | r->arb << 13 | r->cnf << 12 | r->tc << 11 | r->sxm << 10 | r->c << 9
                        | r->hm << 6 | r->xf << 4 | r->pm);
}

static void set_flag(Chip *c, uint8_t value) {
    Registers *r = &c->r;
    uint8_t *flags[] = {&r->intm, &r->ovm, &r->cnf, &r->sxm, &r->hm, &r->tc, &r->xf, &r->c};
    *flags[FIELD] = value;
    if (flags[FIELD] == &r->cnf) remap_after(c, 2);
    if (flags[FIELD] == &r->intm) {
        c->interruptible_at = after(c, 1);
        c->settles[LATE_IDLE] = value ? after(c, 1) : 0;
        c->attention = 0;
    }
}
EFFECT(clrc) { set_flag(c, 0); }
EFFECT(setc) { set_flag(c, 1); }
