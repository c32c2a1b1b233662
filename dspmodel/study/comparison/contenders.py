"""Who is compared, and a paper estimate of what each would cost as a streaming design.

An operation is an add, multiply, compare, shift or table read. A baseline's memory is its lines or
frames in 8 bits, and its tables.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from dspmodel.config import Config, build
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods import METHODS
from dspmodel.stream import process
from dspmodel.study import baselines

_HISTOGRAM_BITS = 256 * (25 + 8)
"""For each grey, a count that holds the largest frame, and its entry in the table."""


@dataclass(frozen=True)
class Contender:
    name: str
    run: Callable[[Array], Array]
    operations: float
    """For each pixel."""
    memory_bits: int


def contenders(config: Config, size: Size) -> Iterator[Contender]:
    """The input, each method, then the baselines. Only `config`'s own method uses it."""
    line, frame = 8 * size.width, 8 * size.width * size.height
    configs = {name: Config(method=name) for name in METHODS} | {config.method: config}
    yield Contender("input", lambda pixels: pixels, 0, 0)
    for name, own in configs.items():
        method = build(own)
        run = partial(_picture, own, method.picture)
        yield Contender(name, run, method.operations(), method.cost(size).memory_bits)

    equalising = partial(baselines.equalising_enhancer, config=configs["enhancer"])
    bands = configs["contourlet"]
    wavelet = partial(baselines.wavelet, gain=bands.gain, levels=len(bands.bands.wedges))
    yield Contender("equalisation", baselines.equalisation, 2, _HISTOGRAM_BITS)
    yield Contender("equalising enhancer", equalising, 18, 2 * line + _HISTOGRAM_BITS)
    yield Contender("clahe", baselines.clahe, 14, 64 * _HISTOGRAM_BITS)
    yield Contender("unsharp mask", baselines.unsharp, 53, 16 * line)
    yield Contender("top-hat", baselines.top_hat, 15, 24 * line)
    yield Contender("median", baselines.median, 99, 4 * line)
    yield Contender("wiener", baselines.wiener, 19, 4 * line)
    yield Contender("gaussian kernel", baselines.kernel, 14, 4 * line)
    yield Contender("lee", baselines.lee, 22, 4 * line)
    yield Contender("trimmed mean", baselines.trimmed_mean, 145, 4 * line)
    yield Contender("wavelet", wavelet, 65, 2 * frame)
    yield Contender("gaussian pyramid", baselines.gaussian_pyramid, 10, 9 * line)
    yield Contender("gradient edges", baselines.gradient_edges, 16, 2 * line + _HISTOGRAM_BITS)


def _picture(config: Config, tap: str, frame: Array) -> Array:
    (result,) = process(frame, config)
    picture = result.real(tap)
    return picture if picture.ndim == 2 else picture[..., 0]  # a grey frame's planes are alike
