import pytest

from dspmodel.errors import DspModelError
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.verify import BackendPort, verify_port


@pytest.mark.needs("cc")
@pytest.mark.parametrize("flags", ["", "--stage lowpass", "--tap e2"])
def test_the_c_reference_passes(verify, two_cases, flags):
    assert verify(two_cases, "--backend", "c", *flags.split()).verdict == "pass"


def test_the_ideal_needs_a_tolerance(verify, two_cases):
    words = [two_cases, "--backend", "ideal", "--tap", "lowpass"]
    assert verify(*words).verdict == "fail"
    assert verify(*words, "--tolerance", 4).verdict == "pass"


def test_a_back_end_that_cannot_run_the_set_checks_nothing(verify, make_set):
    vectors = make_set({"method": "perona-malik"}, only=(1, 4, 4))
    assert verify(vectors, "--backend", "native").kinds == {"unsuited"}
    assert "did you mean 'native'" in verify(vectors, "--backend", "nativ").text


def test_other_cases_run_after_a_crash(two_cases):
    class Fragile(ModelBackend):
        def one_pass(self, stimulus, last):
            if stimulus["input"].shape == (3, 4):
                raise DspModelError("too small")
            return super().one_pass(stimulus, last)

    verdict = verify_port(two_cases, BackendPort("fragile", Fragile))
    assert [result.verdict for result in verdict.cases] == ["incomplete", "pass"]
