"""A 14-bit thermal camera: two-point correction and bad-pixel replacement, then the enhancer."""

from dspmodel.pipeline import Pipeline, median, neighbours, select

pipeline = Pipeline("camera", input="u14.0")
gain = pipeline.map("gain", 1.0, "u2.12")
offset = pipeline.map("offset", 0, "s12.0")
bad = pipeline.map("bad", 0, "u1.0")


@pipeline.stage("u14.0")
def corrected(input):
    """Each detector's own gain and offset taken out."""
    return gain * input + offset


@pipeline.stage("u14.0", required=True)
def replaced(corrected):
    """A bad pixel becomes the median of its neighbourhood."""
    return select(bad, median(neighbours(corrected, border="mirror")), corrected)


pipeline.then("enhancer")
