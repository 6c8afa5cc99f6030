"""The methods that the experiments compare, as settings of swarmfac-bench-trace."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Method:
    label: str
    color: str
    settings: dict[str, object]
    style: str = "-"
    width: float = 1.1

    def using(self, **settings: object) -> Method:
        return replace(self, settings={**self.settings, **settings})


def swarm(label: str, color: str, style: str = "-", **settings: Any) -> Method:
    return Method(label, color, settings, style, 2.0)


def network(label: str, color: str, style: str = "-", **settings: Any) -> Method:
    """One particle, until it rests or its time is up."""
    alone = {"population": 1, "rounds": 1, "polish": "false", "round_sweeps": 10**9}
    return swarm(label, color, style, **settings, **alone)


def baseline(label: str, color: str, style: str = "-") -> Method:
    return Method(label, color, {"baseline": label.lower()}, style)


RED, BLACK, BLUE, GREEN, ORANGE = "#d62728", "#000000", "#0072b2", "#009e73", "#e69f00"
PURPLE, BROWN, PINK = "#9467bd", "#8c564b", "#e377c2"

# The authors' code calls MATLAB's ode45, whose relative tolerance is 1e-3 by default.
ODE45: dict[str, Any] = {"stepper": "dopri5", "ode_tolerance": 1e-3}

ODE = network("ODE (paper)", RED, flow="clipped", **ODE45)
PROJECTED_ODE = network("ODE, projected flow", GREEN, **ODE45)
BARRIER = network("ODE, log barrier", BLUE, flow="barrier", **ODE45)
OUR_NETWORK = network("swarmfac, one network", BLACK)
HALS = replace(network("HALS", BLUE, network="hals"), width=1.1)
MUR = replace(network("MUR", BROWN, network="mur"), width=1.1)
BASELINES = [
    HALS,
    MUR,
    baseline("ANLS", GREEN),
    baseline("Proco-ALS", GREEN, "--"),
    baseline("CCG", ORANGE),
    baseline("GradP", PURPLE, ":"),
    baseline("CGP", PURPLE, "--"),
    baseline("BFGSP", PURPLE),
]

OUR_SWARM = swarm("swarmfac, defaults", BLACK)
CNO_CPD = swarm("CNO-CPD (paper)", RED, preset="paper", **ODE45)
PUBLISHED_PSO: dict[str, Any] = {"preset": "paper", "stepper": "auto"}
HALS_PSO = swarm("HALS-PSO", BLUE, "--", **PUBLISHED_PSO, network="hals", flow="projected")
CNO_DTPNN = swarm("CNO-DTPNN (paper)", RED, **PUBLISHED_PSO, network="explicit")
PROJECTED_DTPNN = replace(CNO_DTPNN, label="CNO-DTPNN, projected", color=PINK).using(
    flow="projected"
)

DISCRETE = [
    network(name + variant, color, style, network=name, flow=flow, coupling=coupling)
    for name, color in (("explicit", RED), ("semi-implicit", BLUE), ("cubic", GREEN))
    for variant, style, flow, coupling in (
        ("", "-", "clipped", "gauss-seidel"),
        (", Jacobi", "--", "clipped", "jacobi"),
        (", no preconditioner", ":", "gradient", "gauss-seidel"),
    )
]
