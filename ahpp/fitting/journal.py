"""The trials that a fit has made. It repeats for a seed, so it resumes by starting again with their answers known."""

import json
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from ahpp.fitting.problem import Problem
from ahpp.fitting.trial import Answer, Trial
from ahpp.formats.bngl import self_contained_text
from ahpp.formats.files import naming, remove_leftovers, replacing
from ahpp.formats.shapes import COUNT, check_shape
from ahpp.methods.seeds import chosen_seed
from ahpp.studies.earlier import EarlierList, header

FORMAT = 1


def _digest(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()[:16]


class Journal:
    def __init__(self, path: Path, problem: Problem, seed: int | None, *, resume: bool) -> None:
        subjects, series = problem.experiments.subjects, problem.experiments.series
        models = [(self_contained_text(each.model), each.options, each.end) for each in subjects]
        data = [(s.model, s.table, s.name, s.normalisation, s.points.tolist()) for s in series]
        bounds = [(name, *each[:3]) for name, each in problem.bounds.items()]
        self._problem = _digest((models, data, bounds, problem.values.tolist(), problem.weights.tolist()))
        self._size = problem.size
        self.path, self._known = path, dict[str, Answer | str]()
        self._is_open = resume and path.exists()
        self.seed = chosen_seed(self._read(seed) if self._is_open else seed)
        self.kept = 0  # The trials that were asked for, and found.

    def _read(self, seed: int | None) -> int:
        earlier = EarlierList(self.path, "trials", FORMAT, {"problem": str})
        if earlier.header["problem"] != self._problem:
            raise earlier.refusal("they had another model, data, bounds, method or objective")
        seed = earlier.accept(seed)
        for line in earlier.lines:
            with suppress(ValueError, TypeError, RecursionError):  # A line that is cut short costs only its own trial.
                key, answer = json.loads(line)
                if isinstance(answer, str) or len(check_shape(answer, ([float], COUNT))[0]) == self._size:
                    self._known[key] = answer if isinstance(answer, str) else Answer(answer[0], answer[1], [])
        return seed

    def find(self, trial: Trial) -> Answer | str | None:
        found = None if trial.has_curves else self._known.get(_digest(trial))
        self.kept += found is not None
        return found

    def add(self, trial: Trial, answer: Answer | str) -> None:
        """Until the first trial is added, the list of an earlier fit stays."""
        if not self._is_open:
            remove_leftovers([self.path])
            with replacing(self.path) as file:
                json.dump(header(FORMAT, self.seed, problem=self._problem), file)
            self._is_open = True
        if not trial.has_curves:
            with naming(self.path), self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([_digest(trial), answer if isinstance(answer, str) else answer[:2]]))
