"""The real frames of the test data."""

STILLS = ("sirst/images", "maritime", "thermal_scenes", "raw16", "lowlight", "speckle")


def real_sources(shared):
    """Each still image, then the folder of the sequence."""
    data = shared / "data"
    stills = [path for folder in STILLS for path in sorted((data / folder).iterdir())]
    return [*stills, data / "sequence" / "hedgehog"]
