"""The TMS320C50: its instruction table, an assembler, a disassembler, the CPU and a board."""
