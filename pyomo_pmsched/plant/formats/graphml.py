"""GraphML, as networkx, yEd, Gephi and igraph save it.

Its attributes are single values, so a list is written as in a spreadsheet's cell, a setting as a graph
attribute such as `maintenance.crews`, and a whole table such as `orders` as JSON text.
"""

import json
import re
import warnings
from collections import Counter
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ...core.errors import InputError, InputWarning
from ...core.faults import hint, shown
from ...files.xml import parse_xml
from ..graph import DRAWING, TABLE_OF_KIND, graph_of, tables_of
from ..limits import refuse_oversize
from .cells import FieldColumn, cell_of
from .headings import LISTS, SETTINGS, TABLES, field_and_unit, is_remark, spellings, value_at
from .reading import VERSION_KEYS, Reading
from .settings import setting_names
from .text import read_json

_NO_SETTINGS = (
    "the GraphML file has no graph attributes, so it has no orders or named crews, and the maintenance "
    "window, the power limit and every other setting have their defaults. Gephi drops them on saving: there, "
    "make them attributes of a node whose kind is 'settings'"
)
_MADE_UP_ID = re.compile(r"(n\d+::)*n?\d+")
_SPELLINGS = {kind: spellings([*TABLES[table][1].model_fields]) for kind, table in TABLE_OF_KIND.items()}


def read_graphml(data: bytes) -> Reading:
    import networkx as nx

    root = parse_xml(data, "GraphML")
    graphs = root.findall("graph")
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError("a plant in GraphML is one <graph>, with nodes and plain edges")
    keys = {key.get("id", ""): key for key in root.iterfind("key")}
    reading, graph = Reading(), nx.MultiDiGraph()
    own = _defaults(keys, "graph") | _attributes(reading, root, keys) | _attributes(reading, graphs[0], keys)
    # A node that holds a graph is a frame around a group.
    nodes = [node for node in root.iterfind(".//node") if node.find("graph") is None]
    refuse_oversize({"nodes": nodes})
    given = [_attributes(reading, node, keys) for node in nodes]
    for at in reversed(range(len(nodes))):
        if any(key.lower() == "kind" and text.lower() == "settings" for key, text in given[at].items()):
            del nodes[at]
            for key, text in given.pop(at).items():
                if key.lower() not in ("kind", *DRAWING) and own.setdefault(key, text) != text:
                    reading.fault("", "", key, "is given twice")
    _read_graph_attributes(reading, own)
    if not reading.tables:
        warnings.warn(_NO_SETTINGS, InputWarning, stacklevel=2)
    reading.refuse_newer()

    names = _names(nodes, given)
    defaults = _defaults(keys, "node")
    for node, texts in zip(nodes, given, strict=True):
        name = names[node.get("id", "")]
        if name in graph:
            reading.fault("nodes", name, "", "two nodes have this name")
        graph.add_node(name)
        graph.nodes[name].update(_node_fields(reading, name, texts, defaults))
    defaults = _defaults(keys, "edge")
    for edge in root.iterfind(".//edge"):
        ends = [edge.get("source", ""), edge.get("target", "")]
        label = " -> ".join(names.get(end, end) for end in ends)
        if edge.get("directed", graphs[0].get("edgedefault")) in ("false", "undirected"):
            raise InputError(f"the edge {shown(label)} has no direction; save the graph as directed")
        for end in (end for end in ends if end not in names):
            meant = reading.speller.nearest(end, names)
            reading.fault("edges", label, "", f"there is no node {shown(end)}{hint(meant, ())}")
        fields: dict[str, Any] = {key.lower(): text for key, text in defaults.items()}
        fields |= {key.lower(): text for key, text in _attributes(reading, edge, keys).items()}
        if "ratio" in fields:
            fields["ratio"] = reading.value(FieldColumn("edges.ratio"), fields["ratio"], label)
        if all(end in names for end in ends):
            graph.add_edges_from([(names[ends[0]], names[ends[1]], fields)])
    graph.graph.update(reading.tables)
    reading.tables, faults = tables_of(graph)
    reading.faults += faults
    return reading


def _defaults(keys: dict[str, Element], domain: str) -> dict[str, str]:
    texts = {
        key.get("attr.name", name): (key.findtext("default") or "").strip()
        for name, key in keys.items()
        if key.get("for", "all") in (domain, "all") and "yfiles.type" not in key.attrib
    }
    return {name: text for name, text in texts.items() if text}


def _attributes(reading: Reading, element: Element, keys: dict[str, Element]) -> dict[str, str]:
    """Name → text. yEd keeps a node's label among its graphics."""
    texts: dict[str, str] = {}
    for entry in element.iterfind("data"):
        key = keys.get(entry.get("key", ""), entry)
        name, text = key.get("attr.name", entry.get("key", "")), (entry.text or "").strip()
        if len(entry) or "yfiles.type" in key.attrib:
            name, text = "label", " ".join((entry.findtext(".//NodeLabel") or "").split())
        elif texts.get(name, text) != text and name not in DRAWING:
            reading.fault("nodes" if element.get("id") else "", element.get("id", ""), name, "is given twice")
        # igraph, whose keys begin so, gives each element every attribute: NaN where it is not set.
        if text and not (text.lower() == "nan" and key.get("id", "").startswith(("v_", "e_"))):
            texts[name] = text
    return texts


def _names(nodes: list[Element], given: list[dict[str, str]]) -> dict[str, str]:
    """Id → name. Editors number their nodes, and keep the user's name in an attribute or a label."""
    ids = [node.get("id", "") for node in nodes]
    is_numbered = all(map(_MADE_UP_ID.fullmatch, ids))
    labels = ({key.lower(): text for key, text in texts.items()} if is_numbered else {} for texts in given)
    names = {}
    for id_, texts in zip(ids, labels, strict=True):
        # igraph keeps the id that it read, which another editor may have made up.
        kept = texts.get("id", id_)
        label = texts.get("label") if _MADE_UP_ID.fullmatch(kept) else None
        names[id_] = texts.get("name") or label or kept
    return names


def _node_fields(
    reading: Reading, node: str, texts: dict[str, str], defaults: dict[str, str]
) -> dict[str, Any]:
    kinds = [text for key, text in (defaults | texts).items() if key.lower() == "kind"]
    kind = kinds[-1].lower() if kinds else ""
    fields: dict[str, Any] = {"kind": kind or None}
    table = TABLE_OF_KIND.get(
        reading.speller.nearest(kind, TABLE_OF_KIND) or "" if kind not in _SPELLINGS else kind
    )
    for key, text in (defaults | texts).items() if table else ():
        field, unit = field_and_unit(key, _SPELLINGS[str(table).removesuffix("s")])
        is_others = not field and any(field_and_unit(key, known)[0] for known in _SPELLINGS.values())
        # Editors give every node every attribute: by default, or as NaN where it does not apply.
        if is_others and (text == defaults.get(key) or text.lower() == "nan"):
            continue
        if field in fields:
            reading.fault(str(table), node, field, "is given twice")
        elif (
            field and (value := reading.value(FieldColumn(f"{table}.{field}", unit), text, node)) is not None
        ):
            fields[field] = value
        elif not field and key.lower() not in ("kind", *DRAWING) and not is_remark(key):
            fields[key] = text
    return fields


def _read_graph_attributes(reading: Reading, texts: dict[str, str]) -> None:
    known = setting_names()
    for key, text in sorted(texts.items()):  # A whole table comes before its single settings.
        setting, unit = field_and_unit(key, known)
        if key in TABLES:
            try:
                inner = read_json(f'{{"{key}": {text}}}'.encode())
            except InputError as error:
                reading.fault(key, "", "", str(error))
                continue
            reading.faults += inner.faults
            if TABLES[key][0] == "table" and not isinstance(inner.tables[key], dict):
                reading.fault(key, "", "", f"must be a JSON object of fields, not {shown(text)}")
            else:
                reading.store(key, inner.tables[key])
        elif setting:
            table, _, field = setting.rpartition(".")
            if value_at(reading.tables, setting) is not None:
                reading.fault(table, "", field, "is given twice")
            elif (value := reading.value(FieldColumn(setting, unit), text)) is not None:
                reading.store(setting, value)
        elif key.lower() not in DRAWING and not is_remark(key):
            meant = reading.speller.nearest(key, (*SETTINGS, *TABLES))
            reading.fault("", "", key, f"is not a known setting{hint(meant, ())}")


def write_graphml(tables: dict[str, Any]) -> bytes:
    graph = graph_of(tables)
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    body = Element("graph", edgedefault="directed")
    cells: list[tuple[Element, str, Any]] = [(body, VERSION_KEYS[0], tables[VERSION_KEYS[0]])]
    for path in (*SETTINGS, *(path for path in LISTS.values() if path not in TABLE_OF_KIND.values())):
        if (value := value_at(tables, path)) is not None:
            cells.append((body, path, json.dumps(value) if path in TABLES else cell_of(value, path)))
    parts = []
    for name, fields in graph.nodes(data=True):
        parts.append(Element("node", id=name))
        table = TABLE_OF_KIND[fields["kind"]]
        cells += [(parts[-1], field, cell_of(value, f"{table}.{field}")) for field, value in fields.items()]
    for tail, head, ratio in graph.edges(data="ratio"):
        parts.append(Element("edge", source=tail, target=head))
        cells.append((parts[-1], "ratio", ratio))
    has_text = Counter[tuple[str, str]]()
    for element, name, cell in cells:
        if cell is not None:
            SubElement(element, "data", key=name).text = str(cell)
            has_text[element.tag, name] += isinstance(cell, str)
    for (domain, name), texts in has_text.items():
        kind = "string" if texts else "double"
        SubElement(root, "key", {"id": name, "for": domain, "attr.name": name, "attr.type": kind})
    body.extend(parts)
    root.append(body)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
