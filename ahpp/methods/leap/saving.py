"""A leaper's state as arrays, for a checkpoint. The network is saved as the steps that made it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.methods.leap.leaper import Leaper

Arrays = dict[str, NDArray[Any]]


def capture(leaper: Leaper) -> Arrays:
    arrays = _of("accounts", leaper.accounts)
    if planner := leaper.planner:
        batches = planner.network.batches
        blocks = [block for batch, _ in batches for block in batch]
        arrays["batches"] = np.array([(len(batch), most) for batch, most in batches], np.int64)
        arrays["lengths"] = np.array(list(map(len, blocks)), np.int64)
        arrays["cells"] = np.concatenate([np.zeros(0, np.int32), *blocks])
        if leaper.leap and planner.partition:
            arrays |= {f"partition.{name}": array for name, array in planner.partition._asdict().items()}
            arrays |= _of("state", leaper.leap.state)
            if leaper.leap.copies.pivots is not None:
                arrays["pivots"] = np.array(leaper.leap.copies.pivots, np.int64)
            if leaper.leap.holds_bulk:
                arrays["known_products"] = leaper.trajectory.scarce_part.known_products()
    return {f"leaper.{name}": array for name, array in arrays.items()}


def restore(leaper: Leaper, saved: Mapping[str, NDArray[Any]]) -> None:
    """The engine must have been restored first."""
    arrays = {name.removeprefix("leaper."): array for name, array in saved.items()}
    _into("accounts", leaper.accounts, arrays)
    if "batches" not in arrays:
        return
    from ahpp.methods.leap.partition import Partition

    planner, blocks = leaper.plan(), iter(np.split(arrays["cells"], np.cumsum(arrays["lengths"])))
    for count, most in arrays["batches"].tolist():
        planner.network.admit([next(blocks) for _ in range(count)], most)
    if "state.step" in arrays:
        planner.partition = Partition(*(arrays[f"partition.{name}"] for name in Partition._fields))
        leaper.leap, leaper.policy.may_demote = planner.leap(0, np.zeros(len(planner.partition.roles))), False
        _into("state", leaper.leap.state, arrays)
        if "pivots" in arrays:
            leaper.leap.copies.balance_by(arrays["pivots"].tolist())
        if "known_products" in arrays:
            leaper.leap.hold(arrays["known_products"])


def _of(name: str, record: Any) -> Arrays:
    return {f"{name}.{field.name}": np.asarray(getattr(record, field.name)) for field in fields(record)}


def _into(name: str, record: Any, arrays: Arrays) -> None:
    for field in fields(record):
        array = arrays[f"{name}.{field.name}"]
        setattr(record, field.name, array if array.ndim else array.item())
