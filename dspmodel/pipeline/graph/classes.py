"""From a pipeline to the class of its method."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import model_validator

from dspmodel.errors import DspModelError
from dspmodel.frame import MAX_BITS
from dspmodel.pipeline.graph.chained import Chained
from dspmodel.pipeline.graph.definition import Definition
from dspmodel.pipeline.graph.method import Traced, is_required, schema_of
from dspmodel.pipeline.graph.stage import Stage
from dspmodel.pipeline.graph.tracing import digest, trace
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.settings import Settings

_INHERITED = ("proof", "faults")
"""These follow from the pipeline's own graph, so they fit every subclass."""


def class_of(
    definition: Definition, source: str, built_in: Callable[[str], type[Method]]
) -> type[Method]:
    """`source` is how `--method` names it, and `built_in` gives the method that `then` names."""
    stages = trace(definition)
    names = {"name": definition.name, "source": source, "digest": digest(definition, stages)}
    own = {"definition": definition, "traced": stages, "schema": schema_of(definition)}
    front = _subclass(Traced, **names, **own, picture=_picture(definition, stages))
    if definition.tail is None:
        return front
    name, line = definition.tail
    try:
        tail = built_in(name)
    except DspModelError as error:
        raise line.mistake(error) from None
    bits = stages[front.picture].root.format.bits
    return _subclass(
        Chained,
        **names,
        **{
            key: getattr(tail, key)
            for key in ("presets", "picture", "unit", "ideal_keys", "unprobed")
        },
        schema=schema_of(definition, _fed_by(definition, front.picture, bits, tail)),
        implied={"input.bits": bits},
        front_class=front,
        tail_class=tail,
    )


def _subclass(base: type[Method], **attributes: object) -> type[Method]:
    return type(base.__name__, (base,), {**{k: vars(base)[k] for k in _INHERITED}, **attributes})


def _picture(definition: Definition, stages: Mapping[str, Stage]) -> str:
    """The stage that feeds the tail; or else the last required picture that is not a mask."""
    if definition.tail:
        name = list(definition.stages)[-1]
        root = stages[name].root
        if root.scalar or root.format.signed or root.frac or root.format.bits > MAX_BITS:
            raise definition.tail[1].mistake(
                f"{definition.tail[0]} takes a picture of counts, u1.0 to u{MAX_BITS}.0, "
                f"and the last stage, {name}, is {'a statistic' if root.scalar else root.format}"
            )
        return name
    pictures = [name for name, stage in stages.items() if not stage.root.scalar]
    required = [name for name in pictures if is_required(definition, stages, name)]
    if not required:
        raise definition.line.mistake(f"{definition.name} needs a required picture as its result")
    return max(reversed(required), key=lambda name: stages[name].root.format.bits > 1)


def _fed_by(definition: Definition, joint: str, bits: int, tail: type[Method]) -> type[Settings]:
    """The tail's settings, held to the stage that feeds it. Its names must be free."""

    class Fed(tail.schema):  # type: ignore[name-defined, misc]
        @model_validator(mode="after")
        def _fits(self: Any) -> Any:
            if self.input.bits != bits or self.takes_colour:
                raise ValueError(f"{tail.name} is fed by {joint}, which is grey and of {bits} bits")
            method = tail(self)
            theirs = {*method.signals, *(constant.name for constant in method.constants)}
            for name, line in definition.lines.items():
                if name.lower() in theirs:
                    raise ValueError(f"{line}: {tail.name} has a '{name}' too; rename this one")
            return self

    return Fed
