"""Guesses that are other configs: a narrower state, or the lack of something that is declared."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, partial
from itertools import product
from typing import Any

from dspmodel.config import Config, build, without
from dspmodel.fixed import Alu, Array, Operation
from dspmodel.pipeline.faults import Fault, Site
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.runner import run_stage


def design_faults(config: Config, method: Method) -> Iterator[Fault]:
    stages = [tap.name for tap in method.taps if tap.name in method.recursions]
    groups = {name: (f"in {name}", [name]) for name in stages}
    if len(stages) > 1:
        groups["recursions"] = ("in every recursion", stages)
    for (label, (where, names)), truncated in product(groups.items(), (False, True)):
        how = "truncated" if truncated else "rounded"
        for bits in range(int(truncated), min(method.signals[n].format.frac for n in names)):
            keys = {"state_frac_bits": bits, "state_rounding": "floor" if truncated else None}
            changes = {f"stages.{name}.{key}": v for name in names for key, v in keys.items()}
            if truncated and all(method.rounding(name) == "floor" for name in names):
                continue
            yield _fault(
                f"{label}:state_{bits}{'_floor' * truncated}",
                f"keeping the state {how} to {bits} fraction bits {where}",
                names,
                partial(config.updated, changes),
                changes,
            )
    declared_keys = [key for key, _ in method.settings.declared() if _is_undone(key)]
    for key in dict.fromkeys(
        k.rpartition(".")[0] if k.startswith("tables.") else k for k in declared_keys
    ):
        text = f"keeping to the contract where the config declares {key}"
        every = [tap.name for tap in method.taps]
        yield _fault(f"{key}:undone", text, every, partial(without, config, key), {key: None})


def _is_undone(key: str) -> bool:
    """The catalogue has the other roundings, and the lack of a fault that is declared by its id."""
    return key != "departures" and not key.endswith(".rounding")


def _fault(
    id: str,
    text: str,
    stages: Collection[str],
    other: Callable[[], Config],
    settings: Mapping[str, Any],
) -> Fault:
    """These stages as another config has them, which is made only if the guess is tried."""
    design = cache(lambda: build(other()))

    def wrong(at: Site, alu: Alu, *given: Array | None, name: str) -> Array:
        tap = design().signals[name]
        feeds = {feed: value for feed in tap.feeds if (value := at.signal(feed)) is not None}
        last = given[-1] if tap.frame_store else None

        def within(site: str, operation: Operation) -> Operation:
            return operation if site == name else alu.hook(site, operation)

        return run_stage(design(), tap, feeds, None if last is None else {name: last}, within)

    return Fault(id, text, {name: partial(wrong, name=name) for name in stages}, settings=settings)
