"""The config of the target list, which is outside the arithmetic contract."""

from typing import Literal

from pydantic import Field

from dspmodel.pipeline.settings import Section

RuleName = Literal["isolation", "contrast", "grey", "edges", "tophat", "none"]


class Targets(Section):
    """The target list, made on the host."""

    rule: RuleName = Field(
        default="isolation",
        description='"isolation", "contrast", "grey", "edges", "tophat" or "none"',
    )
    strictness: float = Field(
        default=1.0, gt=0, description="scales the rule's threshold: more gives fewer targets"
    )
