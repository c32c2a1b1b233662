"""An assembler for TI's C5x syntax. docs/c5x.md is its manual."""

from dspmodel.tools.c5x.asm.assembler import AssemblyError, assemble, assemble_text

__all__ = ["AssemblyError", "assemble", "assemble_text"]
