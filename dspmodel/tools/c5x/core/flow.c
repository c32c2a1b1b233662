/* Branches, calls, returns, conditional execution and repeats. run.c carries out the sequences. */
#include "chip.h"

enum { TEST_C = 1, TEST_OV = 2, TEST_SIGN = 4, TEST_ZERO = 8 }; /* and, four bits up, the value */

static bool holds(Chip *c, Tested state) {
    unsigned tests = FIELD & 15, wanted = FIELD >> 4 & 15, pin = FIELD >> 8;
    int32_t acc = (int32_t)state.acc;
    bool zero = (acc == 0) == !!(wanted & TEST_ZERO), sign = wanted & TEST_SIGN ? acc < 0 : acc > 0;
    if (tests & TEST_SIGN ? !sign && !(tests & wanted & TEST_ZERO && zero)
                          : tests & TEST_ZERO && !zero)
        return false;
    if (tests & TEST_C && state.c != !!(wanted & TEST_C)) return false;
    if (tests & TEST_OV && state.ov != !!(wanted & TEST_OV)) return false;
    return pin == 3 || (pin == 0 ? bio_low(c) : state.tc == (pin == 1));
}

static bool taken(Chip *c) { return holds(c, c->r.tested); }

/* A branch that looks at OV clears it. */
static bool branch_taken(Chip *c) {
    bool result = taken(c);
    if (FIELD & TEST_OV) c->r.ov = 0;
    return result;
}

static void call(Chip *c, uint16_t target) {
    push(c, c->r.pc);
    jump(c, target);
}

/* The next two words run first, whether or not the flow then changes. */
static void delay(Chip *c, bool jumps, uint16_t target) {
    c->sequenced = true;
    c->slots = 2;
    c->jumps = jumps;
    c->target = target;
}

static void delayed_call(Chip *c, bool calls, uint16_t target) {
    if (calls) push(c, c->r.pc + 2);
    delay(c, calls, target);
}

EFFECT(b) {
    if (c->second == c->address && !(c->word & 0x70)) c->spinning = true, c->attention = 0;
    update_ar(c);
    jump(c, c->second);
}
EFFECT(bd) { update_ar(c); delay(c, true, c->second); }
EFFECT(bacc) { jump(c, c->r.acc); }
EFFECT(baccd) { delay(c, true, c->r.acc); }
EFFECT(banz) {
    bool more = current_ar(c);
    update_ar(c);
    if (more) jump(c, c->second);
}
EFFECT(banzd) { delay(c, current_ar(c), c->second); update_ar(c); }
EFFECT(bcnd) { if (branch_taken(c)) jump(c, c->second); }
EFFECT(bcndd) { delay(c, branch_taken(c), c->second); }

EFFECT(call) { update_ar(c); call(c, c->second); }
EFFECT(calld) { update_ar(c); delayed_call(c, true, c->second); }
EFFECT(cala) { call(c, c->r.acc); }
EFFECT(calad) { delayed_call(c, true, c->r.acc); }
EFFECT(cc) { if (taken(c)) call(c, c->second); }
EFFECT(ccd) { delayed_call(c, taken(c), c->second); }

EFFECT(ret) { jump(c, pop(c)); }
EFFECT(retd) { delay(c, true, pop(c)); }
EFFECT(retc) { if (taken(c)) jump(c, pop(c)); }
EFFECT(retcd) {
    bool returns = taken(c);
    delay(c, returns, returns ? pop(c) : 0);
}

/* XC tests a cycle early, so it does not see what a one-cycle instruction just before it did. */
static void guard(Chip *c, unsigned words) {
    c->sequenced = true;
    c->guarded = words;
    c->skipping = !holds(c, c->last_cycles == 1 ? c->earlier : c->r.tested);
    c->interruptible_at = after(c, 2);
}
EFFECT(xc_one) { guard(c, 1); }
EFFECT(xc_two) { guard(c, 2); }

static void repeat(Chip *c, uint16_t count) {
    c->sequenced = true;
    c->repeats = count + 1u;
}
EFFECT(rpt) { repeat(c, load(c)); }
EFFECT(rpt_short) { repeat(c, FIELD); }
EFFECT(rpt_long) { repeat(c, c->second); }
EFFECT(rptz) { c->r.acc = c->r.preg = 0; repeat(c, c->second); }
EFFECT(rptb) {
    if (c->second >= c->r.pc - 1 && c->second < c->r.pc + 2)
        fault(c, "pipeline hazard: a repeated block needs at least three words");
    c->r.mapped[PMST] |= BRAF;
    c->r.mapped[PASR] = c->r.pc;
    c->r.mapped[PAER] = c->second;
}
