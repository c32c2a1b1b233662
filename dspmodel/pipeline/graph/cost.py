"""What a pipeline costs as a streaming datapath, with each word as narrow as its proven range."""

from typing import TYPE_CHECKING

from dspmodel.frame import Size
from dspmodel.pipeline.cost import Cost, Memory, Multiplier, rounding_logic, stored
from dspmodel.pipeline.graph.nodes.arithmetic import Product, Quantized
from dspmodel.pipeline.graph.nodes.base import Node, Number
from dspmodel.pipeline.graph.nodes.spatial import Fir, Window
from dspmodel.pipeline.graph.nodes.statistics import Mode, Percentile
from dspmodel.pipeline.graph.nodes.table import Lookup

if TYPE_CHECKING:
    from dspmodel.pipeline.graph.method import Traced


def cost(method: "Traced", size: Size) -> Cost:
    def bits(node: Node) -> int:
        low, high = method.analysis.words(node)
        return max(high, -low - 1, 1).bit_length() + (low < 0)

    def multiplied(a: Node, b: Node) -> list[Multiplier]:
        """A whole number in a stage's text is shifts and adds."""
        is_literal = any(isinstance(each, Number) and not each.name for each in (a, b))
        widths = sorted(bits(each) - (method.analysis.words(each)[0] < 0) for each in (a, b))
        return [] if is_literal else [(widths[1] + 1, widths[0])]

    memories: list[Memory] = []
    multipliers: list[Multiplier] = []
    pixels, logic = size.height * size.width, 0
    for stage in method.stages.values():
        if stage.along in ("columns", "frames") and not stage.root.scalar:
            kept = min(
                (
                    n.frac
                    for n in stage.loop
                    if isinstance(n, Quantized) and n.args[0] is stage.loop[0]
                ),
                default=stage.root.frac,
            )
            depth = pixels if stage.along == "frames" else size.width
            memories.append((depth, stage.root.format.bits - max(stage.root.frac - kept, 0)))
        for node in stage.nodes:
            if isinstance(node, Window):
                rows = [0, *(down for down, _ in node.offsets)]
                memories += [(size.width, bits(node))] * (max(rows) - min(rows))
            elif isinstance(node, Percentile | Mode):
                memories.append((1 << bits(node.args[0]), pixels.bit_length()))
            elif isinstance(node, Lookup):
                memories.append(stored(method.constants, node.table.name))
                keys = method.settings.tables.get(node.table.name)
                multipliers += [(node.table.format.bits + 1, node.table.index.bits)] * bool(
                    keys and keys.interpolate
                )
            elif isinstance(node, Product):
                multipliers += multiplied(*node.args)
            elif isinstance(node, Quantized) and node.rounding:
                logic += rounding_logic(bits(node.args[0]), node.shift, node.rounding) + bits(node)
            elif node.kind:
                logic += bits(node) * max(len(node.args) - 1, 1)
            if isinstance(node, Fir):
                multipliers += [each for w in node.args[1:] for each in multiplied(node.window, w)]
    return Cost.of(memories, multipliers, logic)
