"""A reader for each job's record, and what is missing from a review without one."""

from collections.abc import Callable
from typing import NamedTuple

from dspmodel.report.section import Record, Section
from dspmodel.report.sections import compare, cycles, fpga, precision, qualify, verify


class Kind(NamedTuple):
    title: str
    read: Callable[[Record], Section]
    absent: str | None
    """What goes untested without it. None for what a sign-off does not need."""


KINDS = {
    "verify": Kind("Port", verify.read, "No port was checked against vectors."),
    "qualify": Kind("Vector set", qualify.read, "No vector set was shown to catch faults."),
    "precision": Kind("Precision", precision.read, "The error was not budgeted."),
    "cycles": Kind("Cycles", cycles.read, "Cycles on the TMS320C50s were not counted."),
    "fpga": Kind("FPGA", fpga.read, "FPGA resources and clock were not measured."),
    "compare": Kind("Comparison", compare.read, None),
}
