"""The config of the target list, which is outside the arithmetic contract."""

from dspmodel.methods.settings import Section


class Targets(Section):
    """The target list, made on the host."""
