import numpy as np
import pytest
import pywt
from scipy.ndimage import correlate1d

from dspmodel.fixed import round_shift
from dspmodel.methods.contourlet.ideal import EXACT
from dspmodel.methods.contourlet.model import INTEGER_BITS
from dspmodel.methods.contourlet.noise_gains import noise_gains
from dspmodel.methods.contourlet.transform import FILTERS, Transform, wedges_of
from tests.strategies import ROUNDINGS


def whole(half):
    return np.array([*half[:0:-1], *half])


def test_the_pyramid_is_pywavelets_9_7_with_reflected_borders():
    library = pywt.Wavelet("bior4.4")
    analysis = np.array(library.dec_lo[1:]) / np.sqrt(2)
    assert whole(FILTERS.synthesis) == pytest.approx(np.array(library.rec_lo[1:8]) * np.sqrt(2))
    x = np.random.default_rng(0).random((10, 6))
    blurred = correlate1d(correlate1d(x, analysis, 0, mode="mirror"), analysis, 1, mode="mirror")
    assert EXACT.reduce(x) == pytest.approx(blurred[::2, ::2])


@pytest.mark.parametrize("count", [4, 8, 16])
def test_the_wedges_are_critically_sampled(count):
    places = np.arange(16 * 24).reshape(16, 24)
    wedges = wedges_of(places, count)
    assert [wedge.size for wedge in wedges] == [places.size // count] * count
    assert sorted(np.concatenate([wedge.ravel() for wedge in wedges])) == list(range(places.size))


@pytest.mark.parametrize("count", [4, 8, 16])
def test_a_gratings_energy_lands_in_its_own_wedge(count):
    (y, x), shares = np.indices((128, 128)), []
    for expected in range(count):
        slope = -1 + (expected % (count // 2) + 0.5) * 4 / count
        wy, wx = (40 * slope, 40) if expected < count // 2 else (40, 40 * slope)
        wedges = wedges_of(EXACT.split(np.cos(2 * np.pi * (wy * y + wx * x) / 128), count), count)
        # A ladder's odd channel has twice the even one's gain.
        gains = np.array(noise_gains((count,))[0])
        energy = np.array([np.sum(wedge**2) for wedge in wedges]) / gains**2
        shares.append(energy[expected] / energy.sum())
    assert min(shares) > 2 / 3
    assert np.median(shares) > 0.98


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("shape", [(8, 8), (8, 40), (24, 16)])
def test_the_bank_inverts_exactly_in_integers_and_closely_in_floats(rounding, shape):
    coarse = Transform(FILTERS.quantised(8), lambda _, x, more: round_shift(x, 8 + more, rounding))
    band = np.random.default_rng(1).integers(-9999, 9999, shape)
    assert not np.array_equal(coarse.split(band, 16), band)
    assert np.array_equal(coarse.merge(coarse.split(band, 16), 16), band)
    assert np.abs(EXACT.merge(EXACT.split(band / 1, 16), 16) - band).max() < 1e-9


def test_no_input_can_overflow_the_forward_transform():
    """A coefficient is at most the input's reach times the sum of its filter's magnitudes."""
    cascade, widest = np.array([1.0]), 0
    for level in range(4):
        spaced = np.zeros(8 * 2**level + 1)
        spaced[:: 2**level] = whole(FILTERS.analysis)
        cascade = np.convolve(cascade, spaced)
        widest = max(widest, 255 * np.abs(cascade).sum() ** 2)
    band = widest * (1 + max(np.abs(whole(FILTERS.synthesis)[p::2]).sum() for p in (0, 1)) ** 2)
    for count in (4, 8, 16):
        sums = np.zeros(count)
        for phase in np.ndindex(8, 8):  # the bank repeats every 8 pixels
            impulse = np.zeros((128, 128))
            impulse[phase] = 1
            sums += [np.abs(wedge).sum() for wedge in wedges_of(EXACT.split(impulse, count), count)]
        assert band * sums.max() * count / 64 < 0.9 * 2 ** (INTEGER_BITS - 1)


def test_the_monte_carlo_gains_predict_other_noise():
    noise = np.random.default_rng(2).normal(size=(256, 256))
    wedges = wedges_of(EXACT.split(noise - EXACT.expand(EXACT.reduce(noise)), 8), 8)
    assert [wedge.std() for wedge in wedges] == pytest.approx(noise_gains((8,))[0], rel=0.05)
