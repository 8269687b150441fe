"""How many molecules are particles and how many are lumped, over time."""

from ahpp.engine import Mixture

MOST_POINTS = 2000
Saved = tuple[list[tuple[float, int, float]], int, int]


class Composition:
    """When the record is full, every other point is dropped, and from then on it takes half as many."""

    def __init__(self, mixture: Mixture) -> None:
        self.mixture = mixture
        self.points: list[tuple[float, int, float]] = []
        self.stride = 1
        self.offered = 0

    def note(self, time: float) -> None:
        if self.offered % self.stride == 0:
            counts = self.mixture.counts()
            lumped = float(counts.astype(float) @ self.mixture.sizes()) if len(counts) else 0.0
            self.points.append((time, self.mixture.particles, lumped))
            if len(self.points) > MOST_POINTS:
                self.points, self.stride = self.points[::2], 2 * self.stride
        self.offered += 1

    def saved(self) -> Saved:
        return list(self.points), self.stride, self.offered

    def go_on_from(self, saved: Saved) -> None:
        points, self.stride, self.offered = saved
        self.points = [(time, particles, lumped) for time, particles, lumped in points]

    def columns(self) -> dict[str, list[float]]:
        return {name: [point[i] for point in self.points] for i, name in enumerate(("time", "particles", "lumped"))}
