"""The SystemVerilog of sim/rtl as a back end, on Icarus or Verilator."""

from dspmodel.methods.enhancer.backends.rtl.backend import IcarusBackend, VerilatorBackend

__all__ = ["IcarusBackend", "VerilatorBackend"]
