/* The auxiliary registers: their arithmetic, their instructions, and the pipeline's hazards. */
#include "chip.h"

void hazard(Chip *c, unsigned late) {
    static const char *const names[PERIPHERALS] = {
        [TREG1] = "TREG1", "TREG2", [AR0] = "AR0", "AR1", "AR2", "AR3", "AR4", "AR5", "AR6", "AR7",
        "INDX", "ARCR", "CBSR1", "CBER1", "CBSR2", "CBER2", "CBCR", "BMAR",
    };
    if (late == LATE_ARP) fault(c, "pipeline hazard: ARP is changed within two words of NORM");
    if (late == LATE_IDLE) fault(c, "pipeline hazard: IDLE comes straight after SETC INTM");
    fault(c, "pipeline hazard: %s is used too soon after %s; put %d more word(s) between them",
          names[late], c->settles[late] == c->norm_settles ? "NORM" : "a memory-mapped write",
          (int)(c->settles[late] - c->fetched));
}

static uint16_t reversed(uint16_t value) {
    uint16_t result = 0;
    for (int bit = 0; bit < 16; bit++) result |= (value >> bit & 1) << (15 - bit);
    return result;
}

/* `next`, unless the current register stands on the end of its circular buffer. */
static uint16_t wrapped(Chip *c, uint16_t next) {
    for (unsigned buffer = 0; buffer < 2; buffer++) {
        bool enabled = (settled(c, CBCR) >> 4 * buffer & 15) == (8u | c->r.arp);
        if (enabled && current_ar(c) == settled(c, CBER1 + 2 * buffer))
            return settled(c, CBSR1 + 2 * buffer);
    }
    return next;
}

uint16_t stepped_ar(Chip *c, unsigned mode) {
    uint16_t ar = current_ar(c);
    switch (mode) {
    case 1: /* *- */ return wrapped(c, ar - 1);
    case 2: /* *+ */ return wrapped(c, ar + 1);
    case 4: /* *BR0- */ return wrapped(c, reversed(reversed(ar) - reversed(settled(c, INDX))));
    case 5: /* *0- */ return wrapped(c, ar - settled(c, INDX));
    case 6: /* *0+ */ return wrapped(c, ar + settled(c, INDX));
    default: /* *BR0+ */ return wrapped(c, reversed(reversed(ar) + reversed(settled(c, INDX))));
    }
}

static void load_ar(Chip *c, uint16_t value) {
    require_settled(c, AR0 + FIELD);
    set_ar(c, FIELD, value);
}
EFFECT(lar) { load_ar(c, load(c)); }
EFFECT(lar_short) { load_ar(c, c->word & 0xFF); }
EFFECT(lar_long) { load_ar(c, c->second); }
EFFECT(sar) { store(c, settled(c, AR0 + FIELD)); }

EFFECT(nop) { (void)c; }
EFFECT(mar) { if (c->word & 0x80) update_ar(c); }
EFFECT(adrk) { set_ar(c, c->r.arp, wrapped(c, current_ar(c) + FIELD)); }
EFFECT(sbrk) { set_ar(c, c->r.arp, wrapped(c, current_ar(c) - FIELD)); }
EFFECT(cmpr) {
    uint16_t ar = current_ar(c), limit = settled(c, ARCR);
    bool outcomes[] = {ar == limit, ar < limit, ar > limit, ar != limit};
    c->r.tc = outcomes[FIELD];
}

EFFECT(ldp) { c->r.dp = load(c) & 0x1FF; }
EFFECT(ldp_short) { c->r.dp = FIELD; }
