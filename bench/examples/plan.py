"""What each experiment runs, and for how long."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from matplotlib.figure import Figure

from examples import figures
from examples import methods as m
from examples.runs import Traces, Trial
from harness.cases import CASES, Case, cube

COLLINEAR = [CASES["collinear-1"], CASES["collinear-2"]]
IMAGES = [CASES["coil20"], CASES["orl"], CASES["yale"]]
SCENES = [CASES["cuprite"], CASES["jasper"]]


@dataclass(frozen=True)
class Experiment:
    cases: Sequence[Case]
    methods: Sequence[m.Method]
    starts: int
    seconds: Sequence[float]  # for each case, or one for all
    draw: Callable[[Traces, Sequence[m.Method]], Figure] = figures.convergence

    def trials(self, effort: float, most_starts: int | None) -> list[Trial]:
        starts = min(self.starts, most_starts or self.starts)
        return [
            Trial(case, self.methods, starts, effort * self.seconds[k % len(self.seconds)])
            for k, case in enumerate(self.cases)
            if case.is_present()
        ]


SINGLE = [m.ODE, m.OUR_NETWORK, *m.BASELINES]
# Short rounds, so that the swarm moves several times within the time given.
SWARMS = [m.CNO_CPD.using(round_sweeps=500), m.HALS_PSO.using(round_sweeps=500), m.OUR_SWARM]
DISCRETE_SWARMS = [
    *(method.using(round_sweeps=15) for method in (m.CNO_DTPNN, m.PROJECTED_DTPNN)),
    m.OUR_SWARM,
]
POPULATIONS = [
    replace(m.CNO_CPD, label=f"q = {q}").using(population=q, rounds=2, round_sweeps=300)
    for q in range(5, 31, 5)
]
TO_1E_4 = [
    method.using(target_error=1e-4) for method in (m.CNO_CPD, m.HALS_PSO, m.HALS, m.OUR_SWARM)
]

EXPERIMENTS = {
    "cube9": Experiment([cube(9, 10)], SINGLE, 9, [0.2]),
    "ranks": Experiment(
        [cube(9, rank) for rank in range(10, 17)], SINGLE[:2], 5, [0.3], figures.by_case
    ),
    "barrier": Experiment([cube(9, 20)], [m.ODE, m.BARRIER, m.PROJECTED_ODE], 5, [0.5]),
    "cube70": Experiment([cube(70, 75)], SINGLE, 1, [4]),
    "discrete": Experiment([cube(9, 10)], m.DISCRETE, 9, [0.12]),
    "collinear": Experiment(COLLINEAR, SWARMS + m.BASELINES, 3, [0.6]),
    "collinear-time": Experiment(COLLINEAR, TO_1E_4, 3, [20]),
    "populations": Experiment(COLLINEAR, POPULATIONS, 7, [60], figures.boxes),
    "images": Experiment(IMAGES, DISCRETE_SWARMS + m.BASELINES, 1, [2.5, 1, 0.6]),
    "hyperspectral": Experiment(SCENES, [m.ODE, m.OUR_NETWORK, m.HALS, m.MUR], 10, [1.2, 0.6]),
}
