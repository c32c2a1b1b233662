"""An unsharp mask: what a 3x3 blur takes away is amplified and put back."""

from dspmodel.pipeline import Pipeline, fir

pipeline = Pipeline("sharpen", input="u8.0")
gain = pipeline.constant("gain", 1.3, "u1.8")


@pipeline.stage("u8.2")
def blur(input):
    return fir(input, [[1, 2, 1], [2, 4, 2], [1, 2, 1]], border="edge") / 16


@pipeline.stage("u8.0", required=True)
def sharp(input, blur):
    return blur + gain * (input - blur)
