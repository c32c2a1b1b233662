"""Calling each stage function once, to find its graph; and the mistakes that shows."""

import graphlib
import hashlib
import inspect
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace

from dspmodel.errors import unknown
from dspmodel.pipeline.graph.definition import Declared, Definition
from dspmodel.pipeline.graph.nodes.arithmetic import Quantized
from dspmodel.pipeline.graph.nodes.base import Feed, Node, Number, in_order, rebuilt
from dspmodel.pipeline.graph.nodes.table import Lookup
from dspmodel.pipeline.graph.source import Line, blaming
from dspmodel.pipeline.graph.stage import Stage
from dspmodel.pipeline.graph.value import Value
from dspmodel.pipeline.taps import INPUT

FED_BACK = "_in"
"""Ends the name of a statistic as the next frame has it."""


def trace(definition: Definition) -> Mapping[str, Stage]:
    """The stages in data-flow order."""
    if not definition.stages:
        raise definition.line.mistake(f"{definition.name} has no stage")
    signals = {INPUT: Feed((), INPUT, definition.input)}
    signals |= {name: Feed((), name, each.format) for name, each in definition.maps.items()}
    for name, declared in definition.stages.items():
        if (clash := definition.lines.get(name + FED_BACK)) is not None:
            raise clash.mistake(f"{name}{FED_BACK} is what the next frame calls {name}")
        signals[name + FED_BACK] = Feed((), name + FED_BACK, declared.format, statistic=True)
    stages = {}
    for name in _ordered(definition, signals):
        declared = definition.stages[name]
        stage = _traced(definition, name, signals, statistic=declared.along == "frames")
        if declared.along == "frames" and not stage.root.scalar:
            stage = _traced(definition, name, signals, statistic=False)
        stages[name], signals[name] = stage, Feed((), name, declared.format, stage.root.scalar)
    _check_uses(definition, stages)
    return stages


def _ordered(definition: Definition, stimulus: Mapping[str, Feed]) -> list[str]:
    """As they were written, but each after those that feed it."""
    feeds = {name: list(_feeds(definition, name, stimulus)) for name in definition.stages}
    try:
        graphlib.TopologicalSorter(feeds).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise definition.stages[cycle[0]].line.mistake(
            f"the stages form a cycle: {' -> '.join(cycle)}. A stage may read its own last result "
            'only with along="rows", "columns" or "frames"'
        ) from None
    done: list[str] = []
    while len(done) < len(feeds):
        done.append(next(n for n in feeds if n not in done and set(feeds[n]) <= set(done)))
    return done


def _feeds(definition: Definition, name: str, stimulus: Mapping[str, Feed]) -> Iterator[str]:
    declared = definition.stages[name]
    start = [declared.start] if isinstance(declared.start, str) else []
    for feed in (*declared.arguments, *start):
        line = declared.line if feed not in declared.arguments else _signature_line(declared)
        if feed in definition.constants or feed in definition.tables:
            raise line.mistake(
                f"{feed} is not a signal: use it in the stage without naming it here"
            )
        if feed in definition.stages:
            yield from [feed] if feed != name or feed in start or not declared.along else []
        elif feed not in stimulus:
            known = [INPUT, *definition.maps, *definition.stages]
            raise line.mistake(unknown("feed", feed, known))


def _signature_line(declared: Declared) -> Line:
    """That of `def`, which comes after the decorator."""
    try:
        lines, first = inspect.getsourcelines(declared.function)
    except (OSError, TypeError):
        return declared.line
    offset = next((n for n, text in enumerate(lines) if text.lstrip().startswith("def ")), 0)
    return Line(declared.line.file, first + offset)


def _traced(
    definition: Definition, name: str, signals: Mapping[str, Feed], statistic: bool
) -> Stage:
    declared = definition.stages[name]
    line, feeds = declared.line, {**signals, name: Feed((), name, declared.format, statistic)}
    with blaming(line):
        result = declared.function(**{feed: Value(feeds[feed]) for feed in declared.arguments})
    if not isinstance(result, Value):
        raise _signature_line(declared).mistake(
            f"{name} returns {result!r:.60}, and should return a value made from its feeds"
        )

    def quantized(node: Node, source: str) -> Quantized:
        ways = (declared.format, declared.rounding, declared.overflow)
        return Quantized((node,), *ways, source, line=line)

    def completed(node: Node) -> Node:
        node.check()
        _check_ours(definition, node, feeds)
        if isinstance(node, Feed):
            return feeds[node.name]
        if isinstance(node, Quantized):
            source = node.source or f"{name} rounding on line {node.line.number}"
            return replace(node, rounding=node.rounding or declared.rounding, source=source)
        return node

    root = quantized(rebuilt(result.node, completed), f"{name} rounding")
    start = None
    if declared.along:
        first = declared.start
        given = feeds[first] if isinstance(first, str) else Number((), first, declared.format.frac)
        start = quantized(given, f"{name} start")
    about = (inspect.getdoc(declared.function) or f"the stage {name}").splitlines()[0]
    stage = Stage(name, root, about.rstrip("."), declared.along, start)
    _check_stage(stage)
    return stage


def _check_ours(definition: Definition, node: Node, feeds: Mapping[str, Feed]) -> None:
    """A file may hold several pipelines, and a stage must use its own one's declarations."""
    if isinstance(node, Feed):
        name, ours = node.name, node.name in feeds and feeds[node.name].format == node.format
    elif isinstance(node, Number) and node.name:
        name, ours = node.name, definition.lines.get(node.name) == node.line
    elif isinstance(node, Lookup):
        name, ours = node.table.name, definition.tables.get(node.table.name) is node.table
    else:
        return
    if not ours:
        raise node.line.mistake(
            f"{name} belongs to another pipeline, and {definition.name} uses it"
        )


def _check_stage(stage: Stage) -> None:
    line = stage.root.line
    if not any(isinstance(node, Feed) and node.name != stage.name for node in stage.nodes):
        raise line.mistake(f"{stage.name} depends on no signal")
    if stage.along and not stage.loop:
        raise line.mistake(
            f"a recursion uses its own last result: name {stage.name} as an argument"
        )
    for node in stage.loop:
        if not node.pointwise:
            raise node.line.mistake(
                f"a recursion has only this pixel of its last result; use {stage.name} in a later "
                "stage for its neighbours or statistics"
            )
    if stage.along in ("rows", "columns"):
        outside = (arg for node in stage.loop for arg in node.args if arg not in stage.loop)
        if all(node.scalar for node in outside):
            raise line.mistake(f"a recursion along {stage.along} needs a picture to run over")
    if stage.start and stage.root.scalar and not stage.start.scalar:
        raise line.mistake(f"{stage.name} is a statistic, so it cannot start from a picture")


def _check_uses(definition: Definition, stages: Mapping[str, Stage]) -> None:
    read = {feed: stage for stage in stages.values() for feed in stage.feeds}
    for name, stage in stages.items():
        if name + FED_BACK in read and not stage.root.scalar:
            raise read[name + FED_BACK].root.line.mistake(
                f"{name} is a picture, and only a statistic is fed to the next frame; "
                'a picture keeps its last value with along="frames"'
            )
    for name in definition.maps.keys() - read.keys():
        raise definition.lines[name].mistake(f"no stage uses the map {name}")


def digest(definition: Definition, stages: Mapping[str, Stage]) -> str:
    """A hash of all that decides the integers. Comments, layout and line ends are no part of it."""
    facts: list[object] = [definition.name, definition.input, definition.constants, definition.maps]
    facts += [definition.tail and definition.tail[0], *definition.tables.values()]
    for name, stage in stages.items():
        declared = definition.stages[name]
        nodes = in_order(stage.root, stage.start or stage.root)
        facts += [name, stage.along, declared.required, declared.reset]
        for node in nodes:
            own = [getattr(node, f.name) for f in fields(node) if f.name not in _INCIDENTAL]
            facts += [node.kind, [nodes.index(arg) for arg in node.args], own]
    return hashlib.sha256(repr(_plain(facts)).encode()).hexdigest()


_INCIDENTAL = ("args", "line", "source", "sample")


def _plain(fact: object) -> object:
    """As builtins alone, so that no class's name or layout enters the hash."""
    if isinstance(fact, dict):
        return _plain(list(fact.items()))
    if isinstance(fact, list | tuple):
        return [_plain(each) for each in fact]
    if hasattr(fact, "__dataclass_fields__"):
        return _plain([getattr(fact, f) for f in fact.__dataclass_fields__ if f not in _INCIDENTAL])
    return getattr(fact, "__name__", str(fact))
