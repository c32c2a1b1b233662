"""A mistake that a port can make, in a form that the model can replay."""

from dataclasses import dataclass

from dspmodel.fixed import Hook


@dataclass(frozen=True)
class Fault:
    id: str
    text: str
    hook: Hook
