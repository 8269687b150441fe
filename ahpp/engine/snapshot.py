"""Every number that a mixture's future depends on, so that a run can go on as if it had never stopped."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.mixture import Mixture
from ahpp.engine.populations.counts import ENTRY
from ahpp.tables.arrays import numpy_of

# What is left out is scratch, or is worked out again.
STATE = {
    "totals": "particles lumped first_reader last_reader",
    "sum_trees": "trees end nodes roots inner leaves",
    "randoms": "uniforms waits uniforms_left waits_left",
    "molecules": "cells free end count stamp",
    "slots": "owners weights first_owner first_weight capacities counts used free",
    "complexes": "sizes anchors tallies used count free linked_size",
    "complexes.trees": "nodes used free",
    "feature_pools": "values counts owners next heads count",
    "particles": "peak",
    "frequent_products": "table turn",
    "frequent_products.nominees": "cells end",
    "catalog": "starts fingerprints table has_size count longest largest",
    "catalog.packed": "cells end",
    "populations": "counts fixed arrivals first_entry pools weights firsts choices first_match "
    "order ordered_species ordered_weights first_in_pool real",
    "cache": "records table pool_changes end",
    "propensities": "start end width constants",
    "loop.null_rules": "streak silenced",
    "loop": "firings events null_events steps pause_at_step pause_at_particles time next_time scheduled",
}


def engine_identity(mixture: Mixture) -> str:
    """A snapshot fits only the same engine running the same tables."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    tables = mixture.parts.tables
    for field in fields(tables):
        digest.update(np.asarray(getattr(tables, field.name)).tobytes())
    return digest.hexdigest()


def capture(mixture: Mixture) -> dict[str, NDArray[Any]]:
    parts, species_matches = mixture.parts, mixture.species_matches
    arrays = {
        f"{part}.{name}": np.asarray(attrgetter(f"{part}.{name}")(parts))
        for part in STATE
        for name in STATE[part].split()
    }
    return arrays | {
        "entries": np.frombuffer(b"".join(each.tobytes() for each in species_matches.entries), ENTRY),
        "passive_weights": species_matches.passive_weights,
    }


def restore(mixture: Mixture, arrays: Mapping[str, NDArray[Any]]) -> None:
    """The mixture must be new, and have no particles."""
    parts, species_matches = mixture.parts, mixture.species_matches
    for part, names in STATE.items():
        for name in names.split():
            value = arrays[f"{part}.{name}"]
            setattr(attrgetter(part)(parts), name, value.data if value.ndim else value.item())
    parts.molecules.reserve(0, 0)
    species_matches.entries = np.split(arrays["entries"], numpy_of(parts.populations.first_entry)[1:])[:-1]
    species_matches.passive_weights = arrays["passive_weights"]
    parts.totals.outdate_all()
    if parts.loop.scheduled:
        parts.propensities.update(parts.loop.time)
