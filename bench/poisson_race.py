"""Seconds to within 0.1% of a reference divergence: swarmfac against pyttb and pygenten.

Writes poisson_race.json.
"""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path
from statistics import median

from harness import cases, programs, report, tensors
from harness.count_peers import CountPeer, count_peers

RANK = 10
# Divergences for each count, of good local minima. A default fit usually ends a little lower.
REFERENCES = {"enron": 1.606495, "flights": 1.115758, "uber": 0.1581373}
LONGEST = 300  # seconds that swarmfac may take


def our_seconds(path: Path, tensor: tensors.Sparse, target: float, seed: int) -> float:
    model = path.with_name("model.npz")
    options = {"target_loss": target * tensor.values.sum(), "time_limit": LONGEST, "out": model}
    summary = programs.fit(path, rank=RANK, loss="poisson", seed=seed, **options)
    has_reached = tensors.divergence(tensor, tensors.load_factors(model)) <= target
    return float(summary["seconds"]) if has_reached else math.inf


def fastest(ways: dict[str, CountPeer], target: float, budget: float) -> report.Record:
    """Of a package's methods, the one that is soonest at the target, or else nearest to it."""
    results = []
    for way, peer in ways.items():
        try:
            results.append((*peer.race(target, 0, budget), way))
        except AssertionError as error:  # pyttb's quasi-Newton method gives up like this
            print(f"{way} failed: {error}", file=sys.stderr)
    seconds, least, way = min(results)
    return {"method": way, "seconds": seconds, "least": least, "budget": budget}


def main(arguments: argparse.Namespace) -> None:
    titles = ("case", "target", "swarmfac, s", "peer", "its time, s", "its divergence", "lead")
    print(report.table_head(*titles))
    records = []
    for name in arguments.cases or REFERENCES:
        if name not in REFERENCES:
            raise programs.BenchError(f"there is no case '{name}': try {', '.join(REFERENCES)}")
        case = cases.counts(name, RANK, cases.DATA / f"{name}.tns.gz")
        if not case.is_present():
            continue
        target = 1.001 * REFERENCES[name]
        with case.file() as path:
            tensor = tensors.load(path)
            assert isinstance(tensor, tensors.Sparse)
            ours = median(our_seconds(path, tensor, target, s) for s in range(arguments.seeds))
        leads = {"pyttb": arguments.pyttb_lead, "pygenten": arguments.pygenten_lead}
        for package, ways in count_peers(tensor, RANK).items():
            theirs = fastest(ways, target, leads[package] * min(ours, LONGEST))
            records.append({"case": name, "swarmfac": ours, "peer": package, **theirs})
            above = ">" if theirs["seconds"] > theirs["budget"] else ""
            seconds = min(theirs["seconds"], theirs["budget"])
            cells = [name, f"{target:.5g}", f"{ours:.3g}", f"{package} {theirs['method']}"]
            cells += [f"{above}{seconds:.3g}", f"{theirs['least']:.5g}"]
            print(report.table_row([*cells, f"{above}{seconds / ours:.0f}x"]), flush=True)
            report.write_json(arguments.out / "poisson_race.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(REFERENCES))
    parser.add_argument("--seeds", type=report.count, default=5, help="swarmfac's (default: 5)")
    for peer_name, lead in (("pyttb", 100), ("pygenten", 30)):
        parser.add_argument(
            f"--{peer_name}-lead",
            type=report.positive,
            default=lead,
            help=f"each of its methods gets this many times swarmfac's time (default: {lead})",
        )
    report.run(parser, main)
