"""Damaged checkpoints and reports give a message or a result, and never a traceback, a crash or a wrong run.

Most of the damaged archives are valid ones, with right checksums, whose contents have been changed.
"""

import io
import json
import math
import re
import shutil
import zipfile
from collections import Counter
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest

from ahpp.cli import main
from tests.compatibility.test_stored_files import CONSERVED, STORED
from tests.support import EFFORT, table

# A valid count of billions would ask a checkpoint without digests for a run of hours, so the large ones are invalid.
ODD = [None, True, -1, 0, 1, 3, 0.5, -0.5, 2**16, 2**63, 10**400, 1e308, math.nan, math.inf, "", "x", "A(", "\0\ud800"]
ODD += [[], [0], [[]], {}, {"": 0}, "$\\frac{$"]
CASES = ["binding-adaptive", "binding-safe", "bonds-particle", "table-adaptive"]
INPUTS = 400 if EFFORT > 1 else 10


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def changed_value(value, rng):
    """One part of it is replaced, dropped, repeated or nudged."""
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.1:
        is_number = type(value) in (int, float)
        return rng.choice([value + 1, value - 1, value * 2] if is_number and rng.random() < 0.4 else ODD)
    value, key = value.copy(), rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del value[key]
    elif isinstance(value, list) and rng.random() < 0.1:
        value.append(value[key])
    else:
        value[key] = changed_value(value[key], rng)
    return value


def changed_bytes(data, rng):
    # The directory of an archive is at its end.
    at = rng.randrange(len(data)) if rng.random() < 0.5 else len(data) - 1 - rng.randrange(min(len(data), 400))
    new = rng.choice([bytes([data[at] ^ 1 << rng.randrange(8)]), b"", b"\xff" * 4, b"\0" * 4, rng.randbytes(2)])
    return data[:at] if rng.random() < 0.1 else data[:at] + new + data[at + (len(new) or 1) :]


def changed_array(data, rng):
    array, file = np.load(io.BytesIO(data)), io.BytesIO()
    raw = np.frombuffer(bytearray(array.tobytes()), np.uint8)
    raw[rng.randrange(len(raw) + 1) :][:4] = rng.choice([0x7F, 0xFF])
    out_of_range = raw.view(array.dtype).reshape(array.shape)
    np.save(file, rng.choice([out_of_range, array.ravel()[:-1], array[None], raw, np.zeros(3), np.array([None])]))
    return file.getvalue()


def changed_archive(data, rng):
    if rng.random() < 0.25:
        return changed_bytes(data, rng)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    arrays = [name for name in members if name.endswith(".npy")]
    name = rng.choice([*["checkpoint.json"] * 4, "species.json", "history.json", "model.bngl", *rng.sample(arrays, 3)])
    if (chance := rng.random()) < 0.05:
        del members[name]
    elif chance < 0.15 or name == "model.bngl":
        members[name] = changed_bytes(members[name], rng)
    elif name in arrays:
        members[name] = changed_array(members[name], rng)
    else:
        members[name] = json.dumps(changed_value(json.loads(members[name]), rng))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return file.getvalue()


def resumptions(name, capsys):
    """Resumes from damaged copies of a checkpoint, and yields the damaged copy and the notes of each that ran."""
    checkpoint, output = Path(f"{name}.ckpt"), Path(f"{name}.gdat")
    data, rows, outcomes = checkpoint.read_bytes(), output.read_bytes(), Counter()
    for number in range(INPUTS):
        checkpoint.write_bytes(damaged := changed_archive(data, Random(f"{name} {number}")))
        output.write_bytes(rows)
        status = main(f"run {name.split('-')[0]}.bngl --resume {checkpoint} --report r.json".split())
        message = capsys.readouterr().err
        outcomes[status] += 1
        if status == 0:
            assert output.read_bytes().startswith(rows), number
            assert table(output)["time"].tolist() == list(range(11)), number
            yield damaged, message
        else:
            assert re.search(r"\.ckpt:1:1: cannot resume|^ahpp: ", message, re.MULTILINE), (number, message)
            assert status == 1 or (checkpoint.read_bytes(), output.read_bytes()) == (damaged, rows), number
    assert outcomes[2]
    print(f"exit statuses: {dict(outcomes)}")


@pytest.mark.parametrize("name", CASES)
def test_a_damaged_checkpoint_is_refused_or_gives_the_right_run(name, signal_at_row, capsys):
    model, mode = name.split("-")
    line = f"run {model}.bngl --t-end 10 --n-steps 10 --seed 1 --mode {mode}"
    assert main(f"{line} -o whole --report whole.json".split()) == 0
    signal_at_row(5)
    assert main(f"{line} -o {name} --checkpoint {name}.ckpt".split()) == 143
    for _, message in resumptions(name, capsys):
        if "from another release" in message:
            assert_conserved(name)
        else:
            assert Path(f"{name}.gdat").read_text() == Path("whole.gdat").read_text()
            assert json.loads(Path("r.json").read_text()) == json.loads(Path("whole.json").read_text())


def assert_conserved(name):
    rows = table(f"{name}.gdat")
    for column, total in CONSERVED[name.split("-")[0]].items():
        assert rows[column].tolist() == [total] * 11


def species_in(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return json.loads(archive.read("species.json"))


@pytest.mark.parametrize("name", CASES)
def test_a_damaged_checkpoint_without_digests_is_refused_or_goes_on_from_its_species(name, capsys):
    """Release 0.1.0 stored nothing that would tell one valid list of species from another."""
    species = species_in(Path(f"{name}.ckpt").read_bytes())
    for damaged, _ in resumptions(name, capsys):
        if species_in(damaged) == species:
            assert_conserved(name)


def test_a_damaged_report_is_refused_or_drawn(capsys):
    data, outcomes = Path("binding.json").read_bytes(), Counter()
    report = json.loads(data)
    drawn = {key: report[key] for key in ("model", "mode", "time", "populations", "composition", "promotions")}
    for number in range(INPUTS // 2):
        rng = Random(number)
        changed = changed_value(drawn | {"demotions": report["promotions"][:1]}, rng)
        Path("r.json").write_bytes(changed_bytes(data, rng) if rng.random() < 0.1 else json.dumps(changed).encode())
        status = main(["plot", "r.json", "-o", "r.svg"])
        message = capsys.readouterr().err
        outcomes[status] += 1
        if status:
            assert re.search("r.json:1:1: cannot read this as a report|cannot draw", message), (number, message)
        else:
            assert ElementTree.parse("r.svg").getroot().tag.endswith("svg")
    assert outcomes[2]
    print(f"exit statuses: {dict(outcomes)}")
