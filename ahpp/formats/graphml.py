"""A contact map as BioNetGen's GraphML for yEd: a molecule is a group of its sites, and a site of its states."""

from typing import TextIO
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from ahpp.model.contacts import ContactMap

NAMESPACES = {"xmlns": "http://graphml.graphdrawing.org/xmlns", "xmlns:y": "http://www.yworks.com/xml/graphml"}
MOLECULE, SITE, STATE = "#D2D2D2", "#FFFFFF", "#FFCC00"
LINE = {"color": "#000000", "type": "line", "width": "1"}


def write_contact_map(contacts: ContactMap, file: TextIO) -> None:
    root = Element("graphml", NAMESPACES)
    for key, kind in (("d0", "node"), ("d1", "edge")):
        SubElement(root, "key", {"id": key, "for": kind, "yfiles.type": f"{kind}graphics"})
    graph, ids = SubElement(root, "graph", id="G", edgedefault="directed"), {}
    for m, (molecule, sites) in enumerate(contacts.molecules.items()):
        group = _node(graph, f"n{m}", molecule, MOLECULE, is_group=bool(sites))
        for s, (site, states) in enumerate(sites.items()):
            ids[molecule, site] = f"n{m}::n{s}"
            inner = _node(group, f"n{m}::n{s}", site, SITE, is_group=bool(states))
            for k, state in enumerate(states):
                _node(inner, f"n{m}::n{s}::n{k}", state, STATE, is_group=False)
    for number, (end, far) in enumerate(contacts.bonds):
        edge = SubElement(graph, "edge", id=f"e{number}", source=ids[end], target=ids[far])
        line = SubElement(SubElement(edge, "data", key="d1"), "y:PolyLineEdge")
        SubElement(line, "y:LineStyle", LINE)
        SubElement(line, "y:Arrows", source="none", target="none")
    indent(root)
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    ElementTree(root).write(file, encoding="unicode")
    file.write("\n")


def _node(graph: Element, identity: str, label: str, colour: str, *, is_group: bool) -> Element:
    """Returns the graph within it, if it is a group."""
    node = SubElement(graph, "node", {"id": identity} | ({"yfiles.foldertype": "group"} if is_group else {}))
    shape = SubElement(node, "data", key="d0")
    if is_group:
        shape = SubElement(SubElement(shape, "y:ProxyAutoBoundsNode"), "y:Realizers", active="0")
    shape = SubElement(shape, "y:GroupNode" if is_group else "y:ShapeNode")
    SubElement(shape, "y:Fill", color=colour)
    SubElement(shape, "y:BorderStyle", LINE)
    style = {"fontStyle": "bold" if colour == MOLECULE else "plain", "modelPosition": "t" if is_group else "c"}
    SubElement(shape, "y:NodeLabel", style, modelName="internal").text = label
    SubElement(shape, "y:Shape", type="roundrectangle")
    return SubElement(node, "graph", id=f"{identity}:", edgedefault="directed") if is_group else node
