"""Weak and strong scaling on the simulated cluster, with fixed timing. No figure depends on this machine, so
it need not be idle. It needs 16 GB."""

import shutil
import subprocess
from pathlib import Path

from measure import TIMEOUT_S, Bench, Summary, table
from yardstick import PARALLEL, native, simulated

RANKS = [16, 64, 256, 1024]
LPS_A_RANK = 16384
STRONG_LPS = 1 << 20
MODEL = "--phold.events=4 --phold.remote=0.1 --run.mapping=block --end=2"
KEPT = {"timewarp": 0.7, "wolf": 0.5, "cmb": 0.5, "treebarrier": 0.7, "timestepped": 0.7}
KEPT_ON_A_MESH = 0.8
MOST_PEERS = 100
MOST_MEMORY = 1.2

Curves = dict[str, list[float]]


def sweep(bench: Bench, topology: str, lps: list[int]) -> dict[str, list[Summary]]:
    runs: dict[str, list[Summary]] = {protocol: [] for protocol in PARALLEL}
    for ranks, count in zip(RANKS, lps):
        model = f"{MODEL} --phold.topology={topology} --phold.lps={count}"
        digest = native(bench, 1, model)()["digest"]
        for protocol in PARALLEL:
            runs[protocol].append(simulated(bench, ranks, f"{model} --protocol={protocol} --simgrid.cores=16", {}))
            if runs[protocol][-1]["digest"] != digest:
                bench.misses.append(f"{protocol} on {ranks} ranks gave another digest")
    return runs


def kept(runs: list[Summary]) -> list[float]:
    """The rate of a rank, over that on one node."""
    rates = [run["event_rate"] / run["ranks"] for run in runs]
    return [rate / rates[0] for rate in rates]


def weak(bench: Bench, topology: str) -> Curves:
    runs = sweep(bench, topology, [ranks * LPS_A_RANK for ranks in RANKS])
    rows = []
    for protocol, own in runs.items():
        what, least = f"{protocol}, {topology}", KEPT[protocol] if topology == "uniform" else KEPT_ON_A_MESH
        rows.append([protocol, f"{own[0]['event_rate'] / RANKS[0] / 1e6:.2f}"])
        rows[-1] += [f"{share:.2f}" for share in kept(own)[1:-1]] + [bench.judge(what, kept(own)[-1], least)]
        rows[-1].append(bench.judge(f"peers, {what}", own[-1]["most_peers"], most=MOST_PEERS).replace("x", ""))
        rows[-1].append(bench.judge(f"memory, {what}", own[-1]["most_memory_mb"] / own[0]["most_memory_mb"], most=MOST_MEMORY))
    header = ["protocol", "M events/s a rank on 16", *(f"kept on {ranks}" for ranks in RANKS[1:]), "most peers", "memory"]
    table(f"Weak scaling, {topology} (simulated)", header, rows)
    return {protocol: kept(own) for protocol, own in runs.items()}


def strong(bench: Bench) -> Curves:
    runs = sweep(bench, "uniform", [STRONG_LPS] * len(RANKS))
    gains = {protocol: [run["event_rate"] / own[0]["event_rate"] for run in own] for protocol, own in runs.items()}
    rows = [[protocol, *(f"{gain:.1f}" for gain in own[1:])] for protocol, own in gains.items()]
    table("Strong scaling: speed over that on 16 ranks (simulated)", ["protocol", *map(str, RANKS[1:])], rows)
    return gains


def draw(path: Path, panels: dict[str, Curves]) -> None:
    lines = [f"set terminal svg size 960,340 background 'white' font 'sans,12'; set output '{path}'"]
    lines += [f"set multiplot layout 1,{len(panels)}", "set logscale x 2; set xlabel 'simulated ranks'; set grid"]
    lines.append(f"set xtics ({', '.join(map(str, RANKS))}); set yrange [0:*]")
    for number, (title, curves) in enumerate(panels.items()):
        lines.append(f"set title '{title}'; " + ("set key bottom left" if number == 0 else "unset key"))
        lines.append("plot " + ", ".join(f"'-' with linespoints linewidth 2 title '{name}'" for name in curves))
        for values in curves.values():
            lines += [f"{ranks} {value}" for ranks, value in zip(RANKS, values)] + ["e"]
    subprocess.run(["gnuplot"], input="\n".join([*lines, "unset multiplot"]), text=True, check=True, timeout=TIMEOUT_S)
    print(f"\nThe curves are in {path}.")


def scaling(bench: Bench) -> None:
    panels = {
        "Weak, uniform: rate of a rank": weak(bench, "uniform"),
        "Weak, mesh: rate of a rank": weak(bench, "mesh"),
        "Strong: speed over 16 ranks": strong(bench),
    }
    if shutil.which("gnuplot"):
        draw(Path(bench.ergosim).with_name("scaling.svg"), panels)
