"""A traced pipeline under a config: its constants, and any departures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from dspmodel.errors import DspModelError, unknown
from dspmodel.fixed import Format, Rounding
from dspmodel.pipeline.graph.definition import Definition
from dspmodel.pipeline.graph.nodes.arithmetic import Quantized
from dspmodel.pipeline.graph.nodes.base import Feed, Node, Number, rebuilt
from dspmodel.pipeline.graph.nodes.table import Lookup, Table
from dspmodel.pipeline.graph.stage import Stage
from dspmodel.pipeline.graph.tracing import FED_BACK
from dspmodel.pipeline.graph.words import word_of
from dspmodel.pipeline.settings import Settings
from dspmodel.pipeline.tables import as_declared, entries_of
from dspmodel.pipeline.taps import Constant


class Configured:
    def __init__(
        self, definition: Definition, traced: Mapping[str, Stage], settings: Settings
    ) -> None:
        self._definition, self._traced, self._settings = definition, traced, settings

    def setting(self, section: str, name: str) -> Any:
        return getattr(getattr(self._settings, section), name)

    @cached_property
    def stages(self) -> Mapping[str, Stage]:
        return {name: self._stage(stage) for name, stage in self._traced.items()}

    @cached_property
    def constants(self) -> Sequence[Constant]:
        tables = (constant for table in self._tables.values() for constant in table)
        return [*self._scalars.values(), *tables]

    def format(self, name: str) -> Format:
        """A stage's. Other fraction bits leave its integer bits as they are."""
        written, frac = self._traced[name].root.format, self._settings.stage(name).frac_bits
        tail = self._definition.tail
        if frac is None or (
            tail and name == list(self._definition.stages)[-1] and name not in self._settings.stages
        ):
            return written
        if frac and tail and name == list(self._definition.stages)[-1]:
            raise DspModelError(f"stages.{name}.frac_bits: {tail[0]} takes whole counts from it")
        return replace(written, bits=written.bits - written.frac + frac, frac=frac)

    def _rounding(self, name: str) -> Rounding:
        return self._settings.stage(name).rounding or self._definition.stages[name].rounding

    def _stage(self, stage: Stage) -> Stage:
        keys, number = self._settings.stage(stage.name), self.format(stage.name)

        def swap(node: Node) -> Node:
            node.check()
            if isinstance(node, Number) and node.name:
                word = self._scalars[node.name].value
                assert isinstance(word, int)
                return replace(node, word=word, real=self.setting("constants", node.name))
            if isinstance(node, Lookup):
                return replace(node, table=self._table(node.table))
            if isinstance(node, Quantized):
                return replace(node, rounding=keys.rounding or node.rounding)
            if isinstance(node, Feed):
                source = (
                    node.name if node.name in self._traced else node.name.removesuffix(FED_BACK)
                )
                node = replace(node, format=self.format(source)) if source in self._traced else node
                return kept(node) if node.name == stage.name else node
            return node

        def kept(state: Node) -> Node:
            """It has a bit to spare, since the greatest state may round up."""
            if (narrowing := keys.narrowing(number.frac, self._rounding(stage.name))) is None:
                return state
            bits, rounding = narrowing
            narrow = replace(number, bits=number.bits - bits + 1, frac=number.frac - bits)
            return Quantized(
                (state,), narrow, rounding, source=f"{stage.name} state", line=stage.root.line
            )

        def result(node: Quantized) -> Quantized:
            args = (rebuilt(node.args[0], swap),)
            return replace(node, args=args, format=number, rounding=self._rounding(stage.name))

        return replace(stage, root=result(stage.root), start=stage.start and result(stage.start))

    def _table(self, table: Table) -> Table:
        entries = entries_of(self._tables[table.name])
        return table if entries == table.entries else replace(table, entries=entries)

    @cached_property
    def _scalars(self) -> Mapping[str, Constant]:
        declared, scalars = self._definition.constants, {}
        words: Mapping[str, int] = getattr(self._settings, "coefficients", {})
        for name in words.keys() - declared.keys():
            raise DspModelError(f"coefficients.{name}: {unknown('constant', name, declared)}")
        for name, each in declared.items():
            real, low, high = self.setting("constants", name), each.format.min, each.format.max
            word = words.get(name, word_of(real, each.format))
            if not low <= word <= high:
                raise DspModelError(f"coefficients.{name} = {word}: should be {low}..{high}")
            about = f"{'declared in place of' if name in words else 'the nearest word to'} {real:g}"
            scalars[name] = Constant(name, each.format, word, about, key=f"coefficients.{name}")
        return scalars

    @cached_property
    def _tables(self) -> Mapping[str, list[Constant]]:
        """A coarse table rounds as the first stage that reads it does."""
        roundings: dict[str, Rounding] = {}
        for name, stage in reversed(list(self._traced.items())):
            lookups = (node for node in stage.nodes if isinstance(node, Lookup))
            roundings |= {node.table.name: self._rounding(name) for node in lookups}
        return {
            name: as_declared(
                self._settings.tables,
                Constant(
                    name, table.format, table.entries, f"entry 0 is for the index {table.index.min}"
                ),
                table.index.min,
                roundings.get(name, "half_up"),
            )
            for name, table in self._definition.tables.items()
        }
