"""What a config costs: in precision, in cycles, and in an FPGA's resources."""

from typing import Any

from dspmodel.pipeline.method import Method
from dspmodel.pipeline.runner import backend_class, backends_for

_HARDWARE = {"cycles": ("c50", "rig"), "fpga": ("icarus", "core")}
"""For each budget, the back end that it counts, and that class's attribute which describes it."""


def hardware(method: Method, budget: str) -> Any:
    """The method's `Rig` class for "cycles" or `Core` class for "fpga", or None if it has none."""
    name, attribute = _HARDWARE[budget]
    backend = backend_class(name, method) if name in backends_for(method) else None
    return getattr(backend, attribute, None)
