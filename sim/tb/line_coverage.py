"""Line and branch coverage, from the counts that Verilator writes."""

import re
from collections import Counter, defaultdict
from pathlib import Path


def points(folders):
    """For each file and kind, how often each place was reached, in any run and any instance."""
    found = defaultdict(Counter)
    for folder in folders:
        text = Path(folder, "coverage.dat").read_text()
        for key, count in re.findall(r"^C '(.*)' (\d+)$", text, re.MULTILINE):
            about = dict(pair.split("\x02") for pair in key.split("\x01")[1:])
            place = f"line {about['l']}.{about['n']} ({about['o']})"
            found[Path(about["f"]).name, about["t"]][place] += int(count)
    return found


def shortfalls(found, least):
    """A sentence for each file and kind that is covered less than this share."""
    missed = {key: [p for p, count in places.items() if not count] for key, places in found.items()}
    return [
        f"{file}: {len(places)} of {len(found[file, kind])} {kind} points missed: {places}"
        for (file, kind), places in missed.items()
        if 1 - len(places) / len(found[file, kind]) < least
    ]
