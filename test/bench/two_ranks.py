"""Whether a second rank pays, on models with little work in an event."""

import json
import os
import subprocess

from measure import FIRM, TIMEOUT_S, Bench, Runner, Summary, millions, ratio, table
from speed import SMALL, TARGETS

LAZY = "timewarp, lazy"
PARALLEL = [protocol for protocol in TARGETS if protocol != "sequential"] + [LAZY]


def twins(bench: Bench, flags: str) -> Runner:
    """Two sequential runs at once, at the pace of the slower. No protocol can beat that by much, and it is far
    below twice one run's rate while a VM's processors are two threads of one core."""

    def run() -> Summary:
        line = [bench.ergosim, "run", "--json", "--quiet", "--power.meter=model", "--protocol=sequential", *flags.split()]
        cpus = sorted(os.sched_getaffinity(0))[:2]
        both = [subprocess.Popen(["taskset", "-c", str(cpu), *line], stdout=subprocess.PIPE) for cpu in cpus]
        return {"event_rate": 2 * min(json.loads(one.communicate(timeout=TIMEOUT_S)[0])["event_rate"] for one in both)}

    return run


def best_over_sequential(bench: Bench, name: str, flags: str, least: float, medians: int) -> None:
    runners = {protocol: bench.ours(protocol, flags) for protocol in TARGETS}
    runners[LAZY] = bench.ours("timewarp", f"{flags} --timewarp.cancellation=lazy")
    runners["auto"] = bench.ours("auto", flags)  # it may put a rank to sleep, and so is only shown
    runs = bench.interleave(runners, repeats=2)
    gains = {protocol: ratio(runs[protocol], runs["sequential"]) for protocol in runners}
    rows = [[protocol, millions(runs[protocol]), f"{gain:.3g}x"] for protocol, gain in gains.items()]
    table(f"{name} on two ranks: {flags}", ["protocol", "M events/s", "over sequential"], rows)
    # The best of several noisy figures is a lucky one, so each verdict takes fresh runs.
    best = max(PARALLEL, key=gains.__getitem__)
    rivals = {protocol: runners[protocol] for protocol in ["sequential", best]} | {"twins": twins(bench, flags)}
    verdicts, ceilings = [], []
    for _ in range(medians):
        duel = bench.interleave(rivals, repeats=FIRM)
        ceilings.append(f"{ratio(duel['twins'], duel['sequential']):.3g}x")
        verdicts.append(bench.judge(f"{name} on two ranks", ratio(duel[best], duel["sequential"]), least))
    print(f"\n{best} over sequential, in fresh runs: {', '.join(verdicts)}")
    print(f"Two independent runs at once, in the same turns: {', '.join(ceilings)}")


def phold(bench: Bench) -> None:
    best_over_sequential(bench, "small PHOLD", SMALL.flags(), least=1.25, medians=3)


def torus(bench: Bench) -> None:
    best_over_sequential(bench, "the torus", "--model=queueing --queueing.topology=torus --end=3e4", least=0.7, medians=1)
