"""The ECP5 netlist that the budget routes, as Verilog that can be simulated."""

import json
import re
import shutil

from dspmodel.tools import toolchain

# The pins and parameters of sim/synth/ecp5_models.sv, and the settings that its models assume.
_MODELS = {
    "MULT18X18D": ({"A", "B", "P"}, set()),
    "DP16KD": (
        {"CLKA", "CEA", "WEA", "CEB", "ADA", "ADB", "DIA", "DIB", "DOA", "DOB"},
        {"DATA_WIDTH_A"},
    ),
}
_TIED_LOW = ("SIGNEDA", "SIGNEDB", "WEB", "RSTA", "RSTB")


def write_verilog(netlist, folder):
    """Gives a file with the module `enhancer`, in which each cell is replaced by its model."""
    modules = json.loads(netlist.read_bytes())["modules"]
    core = modules["enhancer_pins"]["cells"]["u_enhancer"]["type"]
    modules["enhancer"] = modules.pop(core)
    ours = {
        name: module
        for name, module in modules.items()
        if not module["attributes"].keys() & {"blackbox", "whitebox", "top"}
    }
    for module in ours.values():
        for cell in module["cells"].values():
            cell["attributes"].pop("keep_hierarchy", None)
            if cell["type"] in _MODELS:
                _use_model(cell)
    (folder / "netlist.json").write_text(json.dumps({"modules": ours}))
    shutil.copy(toolchain.sources("sim/synth") / "ecp5_models.sv", folder)
    script = (
        "read_json netlist.json; read_verilog -defer -DNO_INCLUDES +/ecp5/cells_sim.v; "
        "read_verilog -sv ecp5_models.sv; hierarchy -check -top enhancer; "
        "proc; flatten -wb; opt -fast -purge; write_verilog -noattr netlist.v"
    )
    toolchain.run([toolchain.require("yosys"), "-q", "-p", script], folder)
    return folder / "netlist.v"


def _use_model(cell):
    pins, parameters = _MODELS[cell["type"]]
    connections = cell["connections"]
    assert all(connections.get(pin, ["0"]) == ["0"] for pin in _TIED_LOW)
    assert all(value == "NOREG" for name, value in cell["parameters"].items() if "REG" in name)
    buses = {}
    for pin in sorted(connections, key=lambda pin: (len(pin), pin)):
        buses.setdefault(re.sub(r"\d+$", "", pin), []).extend(connections[pin])
    cell["type"] = f"model_{cell['type']}"
    cell["connections"] = {pin: bits for pin, bits in buses.items() if pin in pins}
    cell["parameters"] = {name: cell["parameters"][name] for name in parameters}
    del cell["port_directions"]
