"""Starting points for `--preset`. docs/experiments.md shows what each one does."""

from typing import Any

_INFRARED = {"enhance": {"e1": {"alpha": 24.0, "beta": 0.02}}}

PRESETS: dict[str, dict[str, Any]] = {
    "infrared-target": _INFRARED,
    "infrared": _INFRARED,
    "low-light": {"enhance": {"r": 0.1, "smooth_r": 0.1, "mf_iterations": 0}},
    "plain": {"enhance": {"mf_iterations": 0}},
}
