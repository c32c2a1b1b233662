"""The commands and calls whose results are stored. Paths are relative to the unpacked archive."""

import numpy as np

import dspmodel
from dspmodel.frame import Size
from dspmodel.io.dumps import ReadOptions
from dspmodel.io.frames import RawLayout
from dspmodel.verify import Dumps

PRESETS = {
    "enhancer": ["infrared-target", "infrared", "low-light", "plain"],
    "perona-malik": ["speckle", "sensor-noise", "flatten"],
    "adp": ["slow-edges", "vehicles", "small-targets"],
    "contourlet": ["indoor", "outdoor", "auto"],
}

_NARROW = "--set precision.lut_frac_bits=0 --set precision.bin_frac_bits=0"
_DEEP = (
    "--set input.bits=14 --set input.black=6743 --set input.white=7077"
    " --set precision.frac_bits=3 --set precision.coef_bits=9 --set precision.rounding=half_even"
)
_DEEP_ENHANCER = (
    f"{_DEEP} {_NARROW} --set accumulate.frames=3 --set enhance.smooth_r=0.8"
    " --set statistics=previous --set segment.source=enhanced --set segment.r=[0.8]"
)

# The words of `dspmodel vectors`. Each of these is qualified too.
QUALIFIED = {
    "enhancer": "inputs/tiny.npy",
    "enhancer_deep": f"inputs/deep.npy {_DEEP_ENHANCER}",
    "perona_malik": "--method perona-malik --suite smoke --size 4x3 --format txt",
    "perona_malik_colour": "inputs/colour.png --method perona-malik --preset speckle"
    " --set colour=true --set diffuse.iterations=2 --set precision.rounding=floor --format npy",
    "adp": "--method adp --suite smoke --size 6x5",
    "adp_deep": f"inputs/deep.npy --method adp --preset small-targets {_DEEP} --format csv",
    "contourlet": "inputs/tiny.npy --method contourlet",
    "contourlet_deep": f"inputs/deep.npy --method contourlet --preset auto {_DEEP}"
    " --set bands.wedges=[4] --set precision.lut_bits=6 --format raw",
}
SETS = {
    **QUALIFIED,
    "smoke": f"--suite smoke --size 8x6 {_NARROW}",
    "formats": f"inputs/tiny.npy {_NARROW} --set segment.r=[0.8]"
    " --format memh,memb,coe,mif,hex,dat,h,txt,csv,raw,npy,mat",
    "own_config": f"inputs/cold.png inputs/warm.png --each {_NARROW}",
}

# The words of `dspmodel init`.
INITS = {
    **{method: f"--method {method}" for method in PRESETS},
    **{
        f"{method}_{preset}": f"--method {method} --preset {preset}"
        for method, presets in PRESETS.items()
        for preset in presets
    },
    "deep": _DEEP_ENHANCER,
}

# Each is run with `--json record.json`.
_SMALL = "inputs/tiny.npy --config configs/run.toml"
RECORDS = {
    "verify_pass": "verify sets/enhancer --dumps dumps/right",
    "verify_fail": "verify sets/enhancer --dumps dumps/floor",
    "verify_incomplete": "verify sets/enhancer --dumps dumps/partial",
    "verify_narrowed": "verify sets/enhancer --dumps dumps/floor --case tiny --tap enhanced"
    " --tolerance 3 --radix 16",
    "verify_refused": "verify sets/enhancer --dumps dumps/right --tap nothing",
    "verify_backend": "verify sets/enhancer_deep --backend model",
    "verify_c": "verify sets/enhancer --c inputs/window.c --cc cc --cflags=-O1 --stage window",
    "verify_exec": "verify sets/enhancer --exec true",
    "verify_rtl": "verify sets/enhancer --rtl inputs/window.sv --top window --stage window"
    " --wiring wiring/every_key.toml",
    "verify_rtl_defaults": "verify sets/enhancer --rtl inputs/window.sv --top window --stage window"
    " --wiring wiring/few_keys.toml",
    **{f"qualify_{name}": f"qualify sets/{name}" for name in QUALIFIED},
    "precision": "budget precision inputs/tiny.npy --max-error 2 --min-psnr 30 --min-agreement 0.5",
    "precision_missed": f"budget precision {_SMALL} --max-error 0.6",
    "precision_search": f"budget precision {_SMALL} --search --max-error 4 --hold rounding"
    " -o search.toml",
    "precision_adp": "budget precision inputs/tiny.npy --method adp",
    "cycles": "budget cycles --size 16x16 --fps 25",
    "fpga": "budget fpga --no-route",
    "compare": "compare inputs/stills/a.png --mask inputs/masks/a.png --noise gaussian:5",
    "score": "score inputs/stills --masks inputs/masks --rule isolation --rule contrast",
    "noise": "noise --seeds 1",
}
NEEDS = {
    "verify_c": "cc",
    "verify_rtl": "iverilog",
    "verify_rtl_defaults": "iverilog",
    "cycles": "cc",
    "fpga": "yosys",
}

# The sources of each report: every record of a kind that it takes, alone or in company.
_VERDICTS = [
    "pass",
    "fail",
    "incomplete",
    "narrowed",
    "refused",
    "c",
    "exec",
    "rtl",
    "rtl_defaults",
]
_BUDGETS = ["precision", "cycles", "fpga", "compare"]
REPORTS = {
    "sign_off": ("enhancer", [*(f"verify_{v}" for v in _VERDICTS), "qualify_enhancer", *_BUDGETS]),
    "unrelated": (
        "enhancer",
        ["precision", "verify_backend", *(f"qualify_{name}" for name in list(QUALIFIED)[1:])],
    ),
    "deep": ("enhancer_deep", ["verify_backend", "qualify_enhancer_deep"]),
    "adp": ("adp", ["qualify_adp", "precision_adp"]),
    "missed": (None, ["precision_missed"]),
    "search": (None, ["precision_search"]),
}


def report(name):
    vectors, records = REPORTS[name]
    return dspmodel.write_report(
        "review.html",
        None if vectors else "inputs/tiny.npy",
        vectors=vectors and f"sets/{vectors}",
        records=[f"records/{record}.json" for record in records],
    )


def report_of(record):
    """With a stored precision budget beside it, so that none is worked out."""
    records = ["records/precision.json", record]
    return dspmodel.write_report("review.html", vectors="sets/enhancer", records=records)


# What returns a dict, called as its record's command was.
DICTS = {
    "precision": lambda: dspmodel.budget_precision(
        "inputs/tiny.npy", max_error=2.0, min_psnr=30.0, min_agreement=0.5
    ),
    "cycles": lambda: dspmodel.budget_cycles(size="16x16", fps=25.0),
    "fpga": lambda: dspmodel.budget_fpga(route=False),
    "compare": lambda: dspmodel.compare(
        "inputs/stills/a.png", mask="inputs/masks/a.png", noise="gaussian:5"
    ),
    "verify_pass": lambda: dspmodel.verify_port("sets/enhancer", Dumps("dumps/right")).to_dict(),
    "qualify_adp": lambda: dspmodel.qualify("sets/adp").to_dict(),
}


def _processed():
    result = next(dspmodel.process(np.load("inputs/tiny.npy"), {"segment.r": [0.8]}))
    return {
        "result": result,
        "mapping": dict(result),
        "attributes": {name: getattr(result, name) for name in result},
        "real": result.real("lowpass"),
        "fxp": result.fxp("detail").dtype,
        "format": result.format("detail"),
        "setting": result.config.enhance.e1.alpha,
        "updated": result.config.updated({"enhance.r": 0.3}).to_dict(),
    }


def _made():
    vectors = dspmodel.make_vectors(
        "made", "inputs/deep.raw", {"segment.r": []}, raw=RawLayout(4, 3, 14, big_endian=True)
    )
    case = vectors.cases[0]
    return {"set": vectors, "load": case.load("enhanced"), "stimuli": list(case.stimuli())}


def _verified(dumps):
    verdict = dspmodel.verify_port("sets/enhancer", Dumps(dumps, ReadOptions(radix=16)))
    return {"verdict": verdict, "truth": bool(verdict)}


RETURNED = {
    "process": _processed,
    "run": lambda: dspmodel.run("out", "inputs/tiny.npy", backend="model", pictures=False),
    "make_vectors": _made,
    "open_vectors": lambda: dspmodel.open_vectors("sets/own_config"),
    "convert": lambda: dspmodel.convert(
        "dumps/right/tiny/enhanced.memh",
        "enhanced.npy",
        size=Size(3, 4),
        options=ReadOptions(field=(7, 1)),
    ),
    "verify_port_pass": lambda: _verified("dumps/right"),
    "verify_port_fail": lambda: _verified("dumps/floor"),
    "verify_port_incomplete": lambda: _verified("dumps/partial"),
    "qualify": lambda: dspmodel.qualify("sets/perona_malik_colour"),
    "score": lambda: dspmodel.score("inputs/stills", "inputs/masks"),
    "noise_experiment": lambda: dspmodel.noise_experiment(seeds=1),
    "arguments": lambda: [Size(3, 4), RawLayout(4, 3), ReadOptions()],
}
