"""The settings that every method has. Field descriptions become the comments of `dspmodel init`."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field

AUTOMATIC: dict[str, Any] = {"automatic": True}
"""`json_schema_extra` of a key that is chosen for the user unless the config names it."""


class Section(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)


class Settings(Section):
    host_only: ClassVar[frozenset[str]] = frozenset()
    """Sections outside the arithmetic contract, which a vector set does not record."""

    method: str = Field(default="enhancer", description="the algorithm")

    @property
    def takes_colour(self) -> bool:
        """Whether frames keep their three planes instead of becoming luma."""
        return False
