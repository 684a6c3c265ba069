"""A plant's tables as a directed graph, and back."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..components.buffer.fields import Buffer
from ..components.machine.fields import Machine
from ..components.product.fields import Product
from ..components.recipe.fields import Recipe
from ..core.faults import Fault, PlantError, Speller, hint, shown

if TYPE_CHECKING:
    import networkx as nx

TABLE_OF_KIND = {"machine": "machines", "buffer": "buffers", "product": "products", "recipe": "recipes"}
# What networkx and graph editors add for drawing says nothing about the plant.
DRAWING = frozenset(
    {"id", "name", "label", "description", "url", "layer", "subset", "node_default", "edge_default"}
    | {"pos", "x", "y", "z", "size", "color", "r", "g", "b", "shape", "shape_type", "style", "edge label"}
)
_KINDS: dict[str, Any] = {"machine": Machine, "buffer": Buffer, "product": Product, "recipe": Recipe}
_FROM_EDGES = {
    "machine": ("inputs", "outputs"),
    "buffer": (),
    "product": ("buffer", "ratio"),
    "recipe": ("inputs", "outputs", "machines"),
}


def graph_of(tables: dict[str, Any]) -> "nx.DiGraph":
    """The graph of a sound plant's tables."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.graph.update({name: table for name, table in tables.items() if name not in TABLE_OF_KIND.values()})
    for kind, table in TABLE_OF_KIND.items():
        for name, fields in tables.get(table, {}).items():
            own = {key: value for key, value in fields.items() if not _is_from_edges(kind, key, value)}
            graph.add_node(name, kind=kind, **own)
    for name, node in (tables["machines"] | tables.get("recipes", {})).items():
        graph.add_edges_from((end, name, {"ratio": ratio}) for end, ratio in node.get("inputs", {}).items())
        graph.add_edges_from((name, end, {"ratio": ratio}) for end, ratio in node.get("outputs", {}).items())
        graph.add_edges_from((name, machine) for machine in node.get("machines", ()))
    for name, product in tables.get("products", {}).items():
        graph.add_edge(product["buffer"], name, ratio=product.get("ratio", 1))
    return graph


def _is_from_edges(kind: str, field: str, value: Any) -> bool:
    """No edge can say that a recipe has none of its machine's inputs or outputs. An empty table does."""
    return field in _FROM_EDGES[kind] and not (kind == "recipe" and value in ({}, [], ()))


def tables_of(graph: "nx.DiGraph") -> tuple[dict[str, Any], list[Fault]]:
    """The tables that a graph stands for, and what is wrong with it as a graph."""
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        cause = f"a plant is a directed graph (networkx.DiGraph), not a {type(graph).__name__}"
        raise PlantError([Fault("", "", "", cause)])
    faults: list[Fault] = []
    speller = Speller()
    tables = _without_drawing(graph.graph)
    for table in TABLE_OF_KIND.values():
        if table in tables:
            faults.append(Fault(table, "", "", "must be nodes, not an attribute of the graph"))
        tables[table] = {}
    kinds: dict[Any, str] = {}
    # `networkx.read_graphml` leaves a file's defaults here, and does not give them to the nodes.
    node_default, edge_default = (graph.graph.get(f"{part}_default", {}) for part in ("node", "edge"))
    for node, attributes in graph.nodes(data=True):
        name, fields = str(node), _without_drawing(attributes)
        kind = fields.pop("kind", node_default.get("kind"))
        if not isinstance(kind, str) or kind not in TABLE_OF_KIND:
            meant = speller.nearest(kind, TABLE_OF_KIND)
            cause = "is required" if kind is None else f"{shown(kind)} is not a kind of node"
            faults.append(Fault("nodes", name, "kind", cause + hint(meant, TABLE_OF_KIND)))
            if meant is None:
                continue
            kind = meant
        table = TABLE_OF_KIND[kind]
        fields = {
            key: value for key, value in node_default.items() if key in _KINDS[kind].model_fields
        } | fields
        if name in tables[table]:
            faults.append(Fault(table, name, "", "two nodes have this name"))
        for field in _FROM_EDGES[kind]:
            if _is_from_edges(kind, field, fields.get(field)) and fields.pop(field, None) is not None:
                faults.append(
                    Fault(table, name, field, "comes from the edges, and is no attribute of a node")
                )
        kinds[node], tables[table][name] = kind, fields
    for tail, head, attributes in graph.edges(data=True):
        fields = _without_drawing({**edge_default, **attributes})
        if str(fields.get("weight")) in ("1", "1.0"):  # Gephi gives each edge this weight.
            del fields["weight"]
        ratio, edge = fields.pop("ratio", 1), f"{tail} -> {head}"
        faults += [
            Fault("edges", edge, str(key), "is not a known field; an edge has 'ratio'") for key in fields
        ]
        if tail in kinds and head in kinds:
            refusal = _join(tables, (kinds[tail], kinds[head]), str(tail), str(head), ratio)
            faults += [Fault("edges", edge, "", refusal)] if refusal else []
    for name, product in tables["products"].items():
        if "buffer" not in product:
            faults.append(
                Fault("products", name, "buffer", "is joined to nothing; add an edge from a buffer")
            )
    for name, recipe in tables["recipes"].items():
        if "machines" not in recipe:
            faults.append(Fault("recipes", name, "machines", "is joined to none; add an edge to a machine"))
    return tables, faults


def _without_drawing(attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: value for key, value in attributes.items() if key not in DRAWING}


def _join(tables: dict[str, Any], kinds: tuple[str, str], tail: str, head: str, ratio: Any) -> str | None:
    """Enter one edge in the tables, or say why it cannot be."""
    if kinds == ("buffer", "product"):
        product = tables["products"][head]
        if "buffer" in product:
            return f"a product ships from one buffer, and this one has {product['buffer']!r} already"
        product.update(buffer=tail, ratio=ratio)
        return None
    if set(kinds) == {"machine", "recipe"}:
        machine, name = (tail, head) if kinds[0] == "machine" else (head, tail)
        recipe = tables["recipes"][name]
        recipe["machines"] = list(dict.fromkeys([*recipe.get("machines", ()), machine]))
        return None if ratio == 1 else "has a ratio, which only an edge to or from a buffer can have"
    if set(kinds) not in ({"buffer", "machine"}, {"buffer", "recipe"}):
        rule = "buffer -> recipe -> buffer and recipe -> machine"
        if "recipe" not in kinds:
            rule = "buffer -> machine -> buffer and buffer -> product"
        return f"joins a {kinds[0]} to a {kinds[1]}; edges run {rule}"
    node, field, end = (head, "inputs", tail) if kinds[0] == "buffer" else (tail, "outputs", head)
    fields = tables["machines" if "machine" in kinds else "recipes"][node]
    ends = fields[field] = dict(fields.get(field, {}))
    if end in ends:
        return "is there twice; give one edge a ratio instead"
    ends[end] = ratio
    return None
