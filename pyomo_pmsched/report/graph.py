"""A drawing of a plant's graph, with goods flowing from left to right."""

import os
from collections import defaultdict
from collections.abc import Collection
from itertools import cycle
from statistics import fmean

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch

from ..components.machine.tasks import as_run, tasks_of
from ..components.registry import components_of
from ..core.errors import InputError
from ..plant import Plant
from ..plant.plant import require_plant
from .charts.series import other_components
from .images import saved

Point = tuple[float, float]
Node = str | tuple[str, str]
"""A name; or for another kind of asset, whose name may be that of a machine too, its table and name."""

MOST_NODES = 2_000
MOST_EDGES = 5_000
_MOST_COLUMNS = 16  # A longer line goes on in a new band below.
_LETTERS_A_LINE = 17
_MOST_PIXELS = 30e6
_COLUMN_INCHES, _ROW_INCHES, _BOX_INCHES = 1.65, 0.85, (1.2, 0.56)
_FILL = {"machine": "#d6e6f5", "buffer": "#f1f1ee", "product": "#d9efd7", "recipe": "#fdf1d3"}
_OTHER_FILLS = ("#fbedc0", "#e7dcf2", "#f9dccb", "#cfeeee")
_ROUNDING = {"machine": 0.03, "buffer": 0.25, "product": 0.1}
_LINE, _HIGHLIGHT = "#59636e", "#c2410c"


def plot_graph(
    plant: Plant, path: str | os.PathLike[str] | None = None, *, highlight: Collection[str] = ()
) -> Figure:
    """Draw the plant's assets, and save them to a .png, .svg or .pdf `path` if one is given.

    The nodes in `highlight` are marked as the bottleneck.
    """
    require_plant(plant)
    graph = _with_other_assets(plant)
    if len(graph) > MOST_NODES or graph.number_of_edges() > MOST_EDGES:
        raise InputError(
            f"a drawing has at most {MOST_NODES:,} nodes and {MOST_EDGES:,} edges; write GraphML instead"
        )
    places = _layout(graph)
    width = max(5.5, max(x for x, _ in places.values()) + _COLUMN_INCHES)
    height = max(y for _, y in places.values()) + _ROW_INCHES + 0.6
    figure = Figure(
        figsize=(width, height), dpi=min(130, (_MOST_PIXELS / width / height) ** 0.5, 30_000 / height)
    )
    axes = figure.add_axes((0, 0, 1, 1))
    left, top = -_COLUMN_INCHES / 2, -_ROW_INCHES / 2 - 0.2
    axes.set(xlim=(left, left + width), ylim=(top + height, top))
    axes.set_axis_off()
    marked = {highlight} if isinstance(highlight, str) else set(highlight)
    tables = dict.fromkeys(node[0] for node in graph if isinstance(node, tuple))
    fills = {kind: fill for kind, fill in _FILL.items() if kind != "recipe" or plant.recipes}
    fills |= dict(zip(tables, cycle(_OTHER_FILLS)))
    for node, kind in graph.nodes(data="kind"):
        texts = (node[1], kind) if isinstance(node, tuple) else (node, _caption(plant, node))
        _draw_node(axes, places[node], kind, fills[kind], *texts, is_marked=node in marked)
    for tail, head, ratio in graph.edges(data="ratio"):
        _draw_edge(axes, places[tail], places[head], ratio)
    keys = [Patch(facecolor=fill, edgecolor=_LINE, label=kind) for kind, fill in fills.items()]
    if marked & set(graph):
        keys.append(Patch(facecolor="white", edgecolor=_HIGHLIGHT, linewidth=2, label="bottleneck"))
    axes.legend(handles=keys, loc="lower left", ncols=5, frameon=False, fontsize=8)
    return saved(figure, path)


def _with_other_assets(plant: Plant) -> nx.DiGraph:
    """The plant's graph, and the assets of any other component, each joined to the buffers that it uses."""
    graph, others = plant.to_graph(), other_components()
    for name, tasks in tasks_of(plant).items():
        graph.remove_edges_from([*graph.in_edges(name), *graph.out_edges(name)])
        for recipe, task in tasks.items():
            graph.add_edge(name, recipe, ratio=1)
            graph.add_edges_from((end, recipe, {"ratio": ratio}) for end, ratio in task.inputs.items())
            graph.add_edges_from((recipe, end, {"ratio": ratio}) for end, ratio in task.outputs.items())
    for component in components_of(plant):
        for series in component.series if component.name in others else ():
            graph.add_nodes_from(((series.table, name) for name in series.names(plant)), kind=series.table)
        for link in component.links(plant):
            graph.add_node(node := (link.table, link.name), kind=link.table)
            graph.add_edge(*((node, link.buffer) if link.fills else (link.buffer, node)), ratio=1)
    return graph


def _layout(graph: nx.DiGraph) -> dict[Node, Point]:
    """Each node's centre in inches. Separate lines lie one below the other."""
    position = {name: at for at, name in enumerate(graph)}
    places: dict[Node, Point] = {}
    rows_above = 0
    for line in nx.weakly_connected_components(graph):
        columns = _columns(graph, sorted(line, key=lambda name: position[name]))
        for first in range(0, len(columns), _MOST_COLUMNS):
            band = columns[first : first + _MOST_COLUMNS]
            rows = max(map(len, band))
            for at, column in enumerate(band):
                # Beside what feeds it, so that few edges cross.
                column.sort(key=lambda n: fmean([places[p][1] for p in graph.pred[n] if p in places] or [0]))
                for row, name in enumerate(column):
                    centred = rows_above + (row + 0.5) * rows / len(column) - 0.5
                    places[name] = (at * _COLUMN_INCHES, centred * _ROW_INCHES)
            rows_above += rows
    return places


def _columns(graph: nx.DiGraph, nodes: list[Node]) -> list[list[Node]]:
    """The nodes by their distance from the start. An edge that closes a loop counts for nothing."""
    rooted = nx.DiGraph()
    rooted.add_edges_from((0, name) for name in sorted(nodes, key=lambda name: graph.in_degree(name) > 0))
    rooted.add_edges_from(graph.edges(nodes))
    order = list(nx.dfs_postorder_nodes(rooted, 0))[-2::-1]
    depth: dict[Node, int] = {}
    for name in order:
        depth[name] = max((depth[before] + 1 for before in graph.pred[name] if before in depth), default=0)
    for name in reversed(order):  # A short feeder stands next to what it feeds.
        later = [depth[after] for after in graph.succ[name] if depth[after] > depth[name]]
        depth[name] = min(later, default=depth[name] + 1) - 1
    columns = defaultdict(list)
    for name in nodes:
        columns[depth[name]].append(name)
    return [columns[at] for at in sorted(columns)]


def _caption(plant: Plant, name: str) -> str:
    if recipe := plant.recipes.get(name):
        if recipe.batch_hours:
            return f"batches of {recipe.batch_hours:g} h"
        return f"{recipe.capacity:g}/h" if recipe.capacity else "continuous"
    if machine := name in plant.machines and as_run(plant, name):
        return f"{machine.capacity:g}/h, health {machine.health:.2f}"
    if buffer := plant.buffers.get(name):
        return f"{buffer.level:g}" + (" in stock" if buffer.capacity is None else f" of {buffer.capacity:g}")
    product = plant.products[name]
    daily, hourly = (
        fmean(units) if isinstance(units, tuple) else units
        for units in (product.daily_demand, product.hourly_demand)
    )
    return f"{daily + 24 * hourly:g} a day" if daily or hourly else "to order"


def _draw_node(
    axes: Axes, centre: Point, kind: str, fill: str, name: str, caption: str, *, is_marked: bool
) -> None:
    (x, y), (width, height) = centre, _BOX_INCHES
    box = FancyBboxPatch(
        (x - width / 2, y - height / 2),
        width,
        height,
        f"round,pad=0,rounding_size={_ROUNDING.get(kind, 0.03)}",
    )
    box.set(
        facecolor=fill,
        edgecolor=_HIGHLIGHT if is_marked else _LINE,
        linewidth=2.2 if is_marked else 0.8,
    )
    axes.add_artist(box).set_zorder(2)
    label = _wrapped(name)
    for text, below, size, colour in ((label, -0.08, 8, "black"), (caption, 0.16, 6.5, _LINE)):
        axes.text(x, y + below, text, size=size, color=colour, ha="center", va="center", parse_math=False)


def _wrapped(name: str) -> str:
    """On at most two lines, broken between words if it can be."""
    if len(name) <= _LETTERS_A_LINE:
        return name
    cut = max(name.rfind(mark, 3, _LETTERS_A_LINE) for mark in " _-") + 1 or _LETTERS_A_LINE
    rest = name[cut:]
    return f"{name[:cut]}\n{rest if len(rest) <= _LETTERS_A_LINE else '…' + rest[1 - _LETTERS_A_LINE :]}"


def _draw_edge(axes: Axes, tail: Point, head: Point, ratio: float) -> None:
    """From side to side between neighbours; any other edge runs between the rows."""
    (x0, y0), (x1, y1), (width, height) = tail, head, _BOX_INCHES
    if 0 < x1 - x0 < 1.5 * _COLUMN_INCHES:
        start, end = (x0 + width / 2, y0), (x1 - width / 2, y1)
        middle = ((x0 + x1) / 2, (y0 + y1) / 2)
    else:
        # Down from the tail, along a lane below its row, and into the head from the left.
        lane, x0 = y0 + _ROW_INCHES / 2, x0 + width / 6
        side = (x1 - _COLUMN_INCHES / 2 + 0.08, y1 + (height / 4 if lane > y1 else -height / 4))
        axes.plot([x0, x0, side[0], side[0]], [y0, lane, lane, side[1]], color=_LINE, linewidth=0.8, zorder=1)
        start, end = side, (x1 - width / 2, side[1])
        middle = (x0 + 0.2, lane)
    arrow = FancyArrowPatch(start, end, arrowstyle="-|>", shrinkA=0, shrinkB=0)
    arrow.set(mutation_scale=9, color=_LINE, linewidth=0.8)
    axes.add_artist(arrow)
    if ratio != 1:
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        axes.text(*middle, f"×{ratio:g}", size=6.5, ha="center", va="center", bbox=backing)
