"""An ultrasound B-mode picture. Each row is one beam's echo, as signed radio-frequency samples."""

import math

from dspmodel.pipeline import Pipeline

pipeline = Pipeline("ultrasound", input="s12.0")
attack = pipeline.constant("attack", 0.2, "u0.10")
compress = pipeline.table(
    "compress", lambda x: 255 * math.log1p(x / 32) / math.log1p(64), index="u11.0", format="u8.0"
)


@pipeline.stage("u11.3", along="rows")
def envelope(input, envelope):
    """The rectified echo through a one-pole filter, from silence at the start of each beam."""
    return envelope + attack * (abs(input) - envelope)


@pipeline.stage("u8.0")
def brightness(envelope):
    """The envelope on a logarithmic scale."""
    return compress(envelope)
