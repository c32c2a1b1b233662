"""Starting points for `--preset`."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {}
