"""What a pipeline's graph adds to the fault catalogue, and the ground for calling one harmless."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dspmodel.pipeline.faults import Declaration, Group
from dspmodel.pipeline.graph.faults import borders, datapath, domains, state
from dspmodel.pipeline.graph.nodes.base import Number

if TYPE_CHECKING:
    from dspmodel.pipeline.graph.method import Traced


def faults(method: "Traced") -> Iterator[Declaration]:
    yield from borders.MODELS
    yield from state.MODELS
    yield from datapath.MODELS
    for name in method.definition.constants:
        yield Group(f"every.{name}", f"wherever {name} is used", [f"*.{name}.coefficient"])
    for stage in method.stages.values():
        for node, site in stage.sites.items():
            if site != stage.name and not isinstance(node, Number):
                yield Group(site, datapath.where(stage, node), [f"{site}.*"])
        for family in (borders, state, datapath, domains):
            yield from family.declarations(method, stage)
