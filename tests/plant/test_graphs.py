"""Graphs from networkx, and GraphML from graph editors."""

import networkx as nx
import pytest

from pyomo_pmsched.core.errors import InputWarning
from pyomo_pmsched.plant import Plant, PlantError, read_plant

KEYS = """
<key id="k" for="node" attr.name="kind" attr.type="string"><default>machine</default></key>
<key id="c" for="node" attr.name="capacity" attr.type="double"/>
<key id="w" for="node" attr.name="wear" attr.type="double"><default>0.001</default></key>
<key id="r" for="edge" attr.name="ratio" attr.type="double"><default>2</default></key>
<key id="n" for="node" attr.name="name" attr.type="string"/>
<key id="g" for="node" yfiles.type="nodegraphics"/>
<key id="m" for="graph" attr.name="maintenance" attr.type="string"/>
"""
PRESS = '<node id="press"><data key="c">10</data></node>'
PARTS = '<node id="parts"><data key="k">buffer</data></node>'
EDGE = '<edge source="press" target="parts"/>'


def graphml(tmp_path, body, edges="directed"):
    path = tmp_path / "plant.graphml"
    spaces = 'xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml"'
    path.write_text(f'<graphml {spaces}>{KEYS}<graph edgedefault="{edges}">{body}</graph></graphml>')
    return path


def label(text):
    return f'<data key="g"><y:ShapeNode><y:NodeLabel>{text}</y:NodeLabel></y:ShapeNode></data>'


@pytest.mark.parametrize(
    "body",
    [
        PRESS + PARTS + EDGE,
        # yEd: numbered nodes with labels, inside a group.
        f'<node id="n0">{label("Hall 1")}<graph><node id="n0::n0"><data key="c">10</data>{label("press")}'
        f'</node></graph></node><node id="n1"><data key="k">Buffer</data>{label("parts")}</node>'
        '<edge source="n0::n0" target="n1"/>',
        # igraph: a name attribute, and NaN for an attribute of another kind of node.
        '<node id="n0"><data key="n">press</data><data key="c">10</data></node><node id="n1">'
        '<data key="n">parts</data><data key="k">buffer</data><data key="w">NaN</data></node>'
        '<edge source="n0" target="n1"/>',
    ],
)
def test_editors_names_and_defaults(tmp_path, body):
    assert read_plant(graphml(tmp_path, '<data key="m">{"crews": 3}</data>' + body)) == Plant(
        machines={"press": {"capacity": 10, "wear": 0.001, "outputs": {"parts": 2}}},
        buffers={"parts": {}},
        maintenance={"crews": 3},
    )


def test_defaults_that_networkx_leaves_on_the_graph_count(tmp_path):
    path = graphml(tmp_path, PRESS + PARTS + EDGE)
    assert Plant.from_graph(nx.read_graphml(path)) == read_plant(path)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (PRESS + PARTS + EDGE + EDGE, "edges.press -> parts: is there twice"),
        (PRESS + PRESS, "nodes.press: two nodes have this name"),
        (PRESS + '<edge source="press" target="pres"/>', "there is no node 'pres'; did you mean 'press'?"),
        (PRESS.replace("10", "NaN"), "machines.press.capacity: 'NaN' is not a number"),
        (PRESS + PARTS.replace("buffer", "bufer") + EDGE, "did you mean 'buffer'?"),
        (PRESS + '<data key="crws">2</data>', "crws: is not a known setting"),
        (PRESS + '<data key="m">{"crews": </data>', "maintenance: it is not valid JSON"),
        (PRESS + '<data key="format_version">2</data>', "format version 2"),
        (PRESS + "<node>", "not valid GraphML: mismatched tag"),
    ],
)
def test_faults_of_graphml(tmp_path, faults, body, cause):
    (fault,) = faults(graphml(tmp_path, body))
    assert cause in fault


def test_edges_need_a_direction(tmp_path, faults):
    assert "has no direction" in faults(graphml(tmp_path, PRESS + PARTS + EDGE, "undirected"))[0]
    with pytest.raises(PlantError, match="a plant is a directed graph"):
        Plant.from_graph(nx.Graph())


def test_faults_of_a_graph_come_together():
    graph = nx.DiGraph()
    graph.add_node("press", kind="machine", capacity=10, helth=0.5)
    graph.add_node("oven", kind="machine", capacity=10)
    graph.add_node("door", kind="product")
    graph.add_edges_from([("press", "oven"), ("oven", "store")])
    with pytest.raises(PlantError) as caught:
        Plant.from_graph(graph)
    assert [(fault.table, fault.node, fault.field) for fault in caught.value.faults] == [
        ("nodes", "store", "kind"),
        ("edges", "press -> oven", ""),
        ("products", "door", "buffer"),
        ("machines", "press", "helth"),
    ]


def test_igraph_keeps_names_in_an_attribute_called_id(tmp_path):
    keys = "".join(f'<key id="v_{name}" for="node" attr.name="{name}"/>' for name in ("id", "energy"))
    node = '<node id="n0"><data key="c">10</data><data key="v_energy">NaN</data>'
    node += '<data key="v_id">press</data></node>'
    path = graphml(tmp_path, node)
    path.write_text(path.read_text().replace(KEYS, KEYS + keys))
    assert read_plant(path) == Plant(machines={"press": {"capacity": 10, "wear": 0.001}})


def test_settings_that_gephi_drops_are_missed_and_can_be_a_node(tmp_path, recwarn):
    with pytest.warns(InputWarning, match="no graph attributes.*a node whose kind is 'settings'"):
        read_plant(graphml(tmp_path, PRESS))
    node = '<node id="7"><data key="k">settings</data><data key="site.power_limit">40</data>'
    node += '<data key="x">1</data></node>'
    assert read_plant(graphml(tmp_path, node + PRESS)).site.power_limit == 40
    assert not recwarn
