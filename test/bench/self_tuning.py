"""What a snapshot costs, and how near a run that tunes itself comes to the best fixed choice."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from measure import TIMEOUT_S, Bench, Runner, Summary, built, launcher, middle, ratio, table
from speed import LARGE, MEDIUM, SMALL, TARGETS

RUN_S = 5


def plain_write(folder: str, size: int) -> float:
    block = os.urandom(1 << 20)
    start = time.perf_counter()
    with open(Path(folder, "plain"), "wb", buffering=0) as file:
        for at in range(0, size, len(block)):
            file.write(block[: size - at])
        os.fsync(file.fileno())
    return time.perf_counter() - start


def snapshot(bench: Bench) -> None:
    """The time runs from the cut until the manifest is on the disk."""
    rows = []
    for ranks, protocol in [(1, "sequential"), (2, "treebarrier"), (2, "timewarp")]:
        writes: list[Summary] = []
        plains: list[Summary] = []
        for _ in range(bench.repeats):
            with tempfile.TemporaryDirectory(dir=".") as folder:
                flags = f"{LARGE.flags()} --end=1e6 --protocol={protocol} --run.wall_limit=2s --out={folder}"
                line = [*launcher(ranks), bench.ergosim, "run", "--json", *flags.split()]
                done = subprocess.run(line, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=TIMEOUT_S)
                writes.append(json.loads(done.stdout)["snapshot"])
                plains.append({"write_s": plain_write(folder, writes[-1]["bytes"])})
        verdict = bench.judge(f"snapshot under {protocol}", ratio(writes, plains, "write_s"), most=2)
        seconds = [f"{middle(runs, 'write_s'):.3f}" for runs in (writes, plains)]
        rows.append([f"{protocol} on {ranks}", f"{middle(writes, 'bytes') / 2**20:.0f}", *seconds, verdict])
    table("A snapshot of the large PHOLD", ["protocol and ranks", "MB", "s", "plain write, s", "over that"], rows)


def workloads(bench: Bench) -> dict[str, tuple[str, str, float]]:
    """Each with the flag that sets its length, and a length that takes some tenths of a second."""
    found = {
        "small PHOLD": (SMALL.flags(), "--end", 3000.0),
        "medium PHOLD": (MEDIUM.flags(), "--end", 10.0),
        "large PHOLD": (LARGE.flags(), "--end", 1.0),
        "PHOLD with 1 KB payloads": (f"{SMALL.flags()} --phold.payload=1024", "--end", 1000.0),
        "PHOLD with a grain of 10 us": (f"{SMALL.flags()} --phold.grain=10us", "--end", 40.0),
        "the torus": ("--model=queueing --queueing.topology=torus", "--end", 2e4),
        "the multicore": ("--model=multicore", "--end", 5e4),
        "PHOLD with all ties": (f"{SMALL.flags()} --phold.lookahead=1", "--end", 3000.0),
        "allocated state": (f"--model={built('.libs/grow.so')} --grow.size=640KB", "--end", 1e4),
        "a short link": (f"--model={built('.libs/shortlink.so')}", "--end", 2e4),
    }
    if bench.netlist:
        found["the circuit"] = (f"--model=circuit --circuit.netlist={bench.netlist}", "--circuit.cycles", 500.0)
    return found


def auto(bench: Bench) -> None:
    """Short runs pick the best fixed choice, and fresh ones of five seconds give the verdict."""
    rows = []
    for name, (flags, key, length) in workloads(bench).items():
        short = bench.interleave({protocol: bench.ours(protocol, f"{flags} {key}={length:.0f}") for protocol in TARGETS})
        best = min(TARGETS, key=lambda protocol: middle(short[protocol], "wall_s"))
        long = f"{flags} {key}={max(length * RUN_S / middle(short[best], 'wall_s'), 1):.0f}"
        runs = bench.interleave({protocol: bench.ours(protocol, long) for protocol in [best, "auto"]})
        chosen = ", ".join(sorted({run["protocol"] for run in runs["auto"]}))
        verdict = bench.judge(f"auto on {name}", ratio(runs["auto"], runs[best]), least=0.85)
        rows.append([name, best, f"{middle(runs[best], 'wall_s'):.1f}", chosen, verdict])
    table("Protocol auto on two ranks", ["workload", "best fixed", "its s", "auto chose", "auto over best"], rows)


def balance(bench: Bench) -> None:
    flags = f"--model={built('.libs/farm.so')} --end=100"
    runners: dict[str, Runner] = {"auto": bench.ours("auto", flags)}
    runners |= {protocol: bench.ours(protocol, f"{flags} --run.mapping=block") for protocol in ["timewarp", "cmb"]}
    runs = bench.interleave(runners)
    best = min(["timewarp", "cmb"], key=lambda protocol: middle(runs[protocol], "wall_s"))
    verdict = bench.judge("auto on the farm", ratio(runs["auto"], runs[best]), least=1.5)
    print(f"\nWith four costly LPs in the first block, auto has {verdict} the speed of {best} on blocks.")
