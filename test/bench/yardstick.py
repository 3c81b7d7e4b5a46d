"""The costs of the simulated cluster's fixed timing, taken from native runs, and how well they
predict other native runs."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Callable

from measure import TIMEOUT_S, Bench, Runner, Summary, launch, middle, ratio, table

PARALLEL = ["timewarp", "wolf", "cmb", "treebarrier", "timestepped"]
SHARE = "--phold.events=4 --phold.remote=0.1 --end=30"  # with 16,384 LPs a rank, as in the scaling studies
EMPTY_STEPS = "--protocol=timestepped --phold.lps=2 --phold.remote=0 --phold.lookahead=1e-5 --end=3"
STATE_BYTES = 2048
TOLERANCE = 0.25

Costs = dict[str, float]


def phold(ranks: int) -> str:
    return f"--phold.lps={16384 * ranks} {SHARE}"


def native(bench: Bench, ranks: int, flags: str) -> Runner:
    def run() -> Summary:
        summary: Summary = json.loads(launch(ranks, [bench.ergosim, "run", "--json", *flags.split()]).stdout)
        return summary

    return run


def simulated(bench: Bench, ranks: int, flags: str, costs: Costs) -> Summary:
    program = Path(bench.ergosim).with_name("ergosim-simgrid")
    if not program.exists():
        sys.exit(f"there is no {program}; ./bootstrap simgrid builds it")
    stated = [f"--simgrid.{key}={seconds * 1e9:.6f}ns" for key, seconds in costs.items()]
    line = [str(program), "run", "--json", "--simgrid.timing=fixed", f"--simgrid.ranks={ranks}", *stated]
    done = subprocess.run([*line, *flags.split()], capture_output=True, text=True, timeout=TIMEOUT_S)
    if done.returncode != 0:
        sys.exit(f"failed: {' '.join(line)} {flags}\n{done.stderr}")
    summary: Summary = json.loads(done.stdout)
    return summary


def busy_s(run: Summary) -> float:
    return float(sum(run["phase_s"].values()) - run["phase_s"]["wait"])


def measure_costs(bench: Bench) -> Costs:
    """Each cost is a difference between runs that differ in that one thing."""
    wide = f"--protocol=treebarrier {phold(2)} --end=10"
    small = "--protocol=timewarp --timewarp.checkpoint=1 --phold.lps=64 --end=10000"
    runs = bench.interleave({
        "sequential": native(bench, 1, phold(1)),
        "optimistic": native(bench, 1, f"--protocol=timewarp {phold(1)}"),
        "small state": native(bench, 1, small),
        "large state": native(bench, 1, f"{small} --phold.state={STATE_BYTES}"),
        "alone": native(bench, 1, EMPTY_STEPS),
        "shared": native(bench, 2, EMPTY_STEPS),
        "messages": native(bench, 2, f"{EMPTY_STEPS} --run.transport=messages"),
        "local": native(bench, 2, f"{wide} --phold.remote=0"),
        "remote": native(bench, 2, f"{wide} --phold.remote=1"),
        "undoing": native(bench, 2, "--protocol=timewarp --phold.lps=64 --phold.lookahead=0 --end=10000"),
    })

    def each(name: str, count: str, seconds: Callable[[Summary], float] = busy_s) -> float:
        return float(median(seconds(run) / max(run[count], 1) for run in runs[name]))

    def event(name: str) -> float:
        return each(name, "events_committed")

    # A barrier of two ranks is a packet each way. Each rank sends one and receives one.
    poll = each("alone", "gvt_rounds")
    shared = (each("shared", "gvt_rounds") / 2 - poll) / 2
    byte = (event("large state") - event("small state")) / STATE_BYTES
    crossing = (event("remote") - event("local")) * middle(runs["remote"], "events_committed")
    return {
        "event": event("sequential"),
        "save": event("optimistic") - event("sequential"),
        "rollback": each("undoing", "events_rolled_back", lambda run: float(run["phase_s"]["rollback"])),
        "record": max(crossing / middle(runs["remote"], "events_remote") / 2 - 32 * byte, 0),
        "byte": byte,
        "poll": poll,
        "local_overhead": shared,
        "overhead": (each("messages", "gvt_rounds") / 2 - poll) / 2,
    }


def show_costs(found: Costs) -> None:
    print("\n[simgrid]\ntiming = fixed")
    for key, seconds in found.items():
        print(f"{key} = {seconds * 1e9:.3g}ns")


def costs(bench: Bench) -> None:
    show_costs(measure_costs(bench))


def predict(bench: Bench, name: str, flags: Callable[[int], str], found: Costs) -> None:
    """Only the cost of an event is the model's own, from its sequential runs. The machine's speed drifts, so
    each time is taken over that of a sequential run just before it."""
    alone = native(bench, 1, flags(1))
    own = {**found, "event": 1 / middle(bench.interleave({"alone": alone})["alone"])}
    alone_s = simulated(bench, 1, flags(1), own)["wall_s"]
    rows = []
    for ranks, protocol in [(ranks, protocol) for ranks in (1, 2) for protocol in PARALLEL]:
        line, case = f"--protocol={protocol} {flags(ranks)}", f"{protocol} on {ranks}"
        runs = bench.interleave({"alone": alone, case: native(bench, ranks, line)})
        real = ratio(runs[case], runs["alone"], "wall_s")
        predicted = simulated(bench, ranks, line, own)["wall_s"] / alone_s
        verdict = bench.judge(f"{name}, {case}", predicted / real, 1 - TOLERANCE, 1 + TOLERANCE)
        rows.append([case, f"{real:.2f}", f"{predicted:.2f}", verdict])
    title = f"{name}, at {own['event'] * 1e9:.1f} ns an event: times over the sequential one"
    table(title, ["protocol and ranks", "native", "simulated", "simulated over native"], rows)


def yardstick(bench: Bench) -> None:
    found = measure_costs(bench)
    show_costs(found)
    predict(bench, "PHOLD", phold, found)
    if bench.netlist:
        circuit = f"--model=circuit --circuit.netlist={bench.netlist} --circuit.cycles=300"
        predict(bench, "the circuit", lambda _: circuit, found)
