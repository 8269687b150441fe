"""Patterns as BNGL text."""

from ahpp.graphs.patterns import ANY, BOUND, FREE, NEXT_STATE, PREVIOUS_STATE

_LINKS = {FREE: "", BOUND: "!+", ANY: "!?"}


def _marked(mark, value):
    return "" if value is None else f"{mark}{value}"


def _site_text(site):
    return site.name + _marked("%", site.tag) + _marked("~", site.state) + _LINKS.get(site.link, f"!{site.link + 1}")


def _molecule_text(molecule):
    sites = ",".join(map(_site_text, molecule.sites))
    return f"{molecule.name}({sites}){_marked('%', molecule.tag)}{_marked('@', molecule.compartment)}"


def pattern_text(pattern, *, fixed=False):
    prefix = _marked("%", pattern.tag) + _marked("@", pattern.compartment)
    modifier = "{MatchOnce}" if pattern.match_once else "$" if fixed else ""
    return (prefix and f"{prefix}:") + modifier + ".".join(map(_molecule_text, pattern.molecules))


def side_text(patterns):
    return " + ".join(map(pattern_text, patterns)) or "0"


def type_text(kind, *, steps=False):
    """BioNetGen lets a rule step through the states of a site only if the site declares PLUS and MINUS."""
    extra = (NEXT_STATE, PREVIOUS_STATE) if steps else ()
    sites = ("~".join((site.name, *site.states, *(extra if site.states else ()))) for site in kind.sites)
    return f"{kind.name}({','.join(sites)})"
