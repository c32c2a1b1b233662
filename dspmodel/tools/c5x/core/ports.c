/* FIFOs on the I/O ports. One that is empty or full holds READY low, so the chip waits.
 *
 * The chips run by turns, yet keep one time base: each place in a FIFO is stamped with the cycle
 * when it was filled or freed, and an access is delayed until then.
 */
#include "chip.h"

static Port *wired(Chip *c, uint16_t address) {
    if (address < PA0 || address >= B2 || !c->ports[address - PA0].fifo) return NULL;
    return &c->ports[address - PA0];
}

static bool usable(const Port *port) {
    uint64_t queued = port->fifo->written - port->fifo->read;
    return port->output ? queued < port->fifo->depth : queued > 0;
}

static bool usable_or_absent(Chip *c, uint16_t address) {
    const Port *port = wired(c, address);
    if (port) c->awaited = address - PA0;
    return !port || usable(port);
}

/* BIO is unknown while the other chip is behind us and may yet write. */
static bool bio_known(const Chip *c) {
    const Chip *peer = c->peer;
    return !c->bio || c->bio->written > c->bio->read || peer->cycles >= c->cycles
           || peer->stop == HALTED
           || (peer->stop == BLOCKED && !usable(&peer->ports[peer->awaited]));
}

bool bio_low(const Chip *c) {
    const Fifo *fifo = c->bio;
    if (!fifo || fifo->written == fifo->read) return false;
    return fifo->stamps[fifo->read % fifo->depth] <= c->cycles;
}

/* Whether the instruction in hand can go ahead. This comes before it has changed anything. */
Stop await_ports(Chip *c) {
    unsigned reach = c->op->reach;
    uint16_t operand = peek_address(c);
    if (reach & TESTS_BIO) return bio_known(c) ? RUNNING : AHEAD;
    if (reach & PAGE_ZERO) operand %= PAGE_WORDS;
    if (!usable_or_absent(c, operand)) return BLOCKED;
    return reach & NAMES_PORT && !usable_or_absent(c, stepping(c, c->second)) ? BLOCKED : RUNNING;
}

/* The place in the FIFO that this access uses, once it has been waited for. */
static uint16_t *access_port(Chip *c, uint16_t address, bool output) {
    const Port *port = wired(c, address);
    if (!port) fault(c, "nothing is wired to port %04Xh", address);
    if (port->output != output)
        fault(c, "port PA%d cannot be %s", address - PA0, output ? "written" : "read");
    if (!usable(port)) fault(c, "port PA%d is not ready for a block move", address - PA0);

    unsigned field = c->r.mapped[CWSR] & 16 ? 0 : (address & 15) / 2;
    unsigned waits = wait_states(c, c->r.mapped[IOWSR] >> 2 * field, 2 + field / 4);
    c->touched.waits += waits;
    *(output ? &c->touched.written : &c->touched.read) |= PORT;

    Fifo *fifo = port->fifo;
    uint64_t place = (output ? fifo->written++ : fifo->read++) % fifo->depth;
    if (fifo->stamps && fifo->stamps[place] > c->cycles) {
        uint64_t wait = fifo->stamps[place] - c->cycles;
        c->profile[c->address].waited += wait;
        c->waited += wait;
        c->cycles += wait;
    }
    uint64_t done = c->cycles + waits + (output ? 2 : 1);
    if (fifo->stamps) fifo->stamps[place] = done;
    if (fifo->first_cycle == NEVER) fifo->first_cycle = c->cycles;
    fifo->last_cycle = done;
    return &fifo->words[place];
}

uint16_t read_port(Chip *c, uint16_t port) { return *access_port(c, port, false); }
void write_port(Chip *c, uint16_t port, uint16_t value) { *access_port(c, port, true) = value; }
