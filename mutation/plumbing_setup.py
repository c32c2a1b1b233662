"""Loads the core's registers, as tests/verify/designs/enhancer_setup.py does but in less time.

The tables outlast a reset, so they are written once. A dead bus fails at once, not by a time-out.
"""

import json
from pathlib import Path
from typing import Any

_PATIENCE = 16


async def setup(dut: Any, case: dict[str, Any]) -> None:
    writes, loaded = json.loads(Path("writes.json").read_text()), Path("tables_loaded")
    dut.s_axil_bready.value, dut.s_axil_wstrb.value = 1, 0b1111
    dut.s_axil_awvalid.value = dut.s_axil_wvalid.value = 1
    for address, word in writes["again" if loaded.exists() else "first"]:
        dut.s_axil_awaddr.value, dut.s_axil_wdata.value = address, word
        for _ in range(_PATIENCE):
            await dut.aclk.rising_edge
            if dut.s_axil_awready.value:
                break
        else:
            raise TimeoutError(f"the write to {address:#x} was not taken")
    dut.s_axil_awvalid.value = dut.s_axil_wvalid.value = 0
    loaded.touch()
