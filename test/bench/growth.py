"""An event may cost no more in a job of ten times the size: in instructions, and in wall time beside
a bare loop that touches as much memory. A tenth on top allows for noise."""

import json
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

from measure import FIRM, Bench, Runner, Summary, built, launch, middle, table
from speed import LARGE, MEDIUM, SMALL, TARGETS, Workload

MOST = 1.1
# One protocol of each kind. The others share their path of an event.
TIMED = ["sequential", "cmb", "timewarp"]


def tenfold(workload: Workload) -> Workload:
    return replace(workload, lps=10 * workload.lps)


def count_instructions(bench: Bench, protocol: str, workload: Workload) -> tuple[int, int]:
    """Instructions and events of a whole run. It has one rank, since waiting for another would count."""
    with tempfile.TemporaryDirectory() as folder:
        counts = Path(folder, "counts")
        valgrind = ["valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={counts}"]
        ours = [bench.ergosim, "run", "--json", f"--protocol={protocol}", *workload.flags().split()]
        summary: Summary = json.loads(launch(1, ["--bind-to", "none", *valgrind, *ours]).stdout)
        total = re.search(r"^summary: (\d+)", counts.read_text(), re.MULTILINE)
    if not total:
        sys.exit("Cachegrind counted no instructions")
    return int(total.group(1)), summary["events_committed"]


def instructions_per_event(bench: Bench, protocol: str, workload: Workload) -> float:
    """Between the end and twice the end, which leaves out the set-up."""
    early, few = count_instructions(bench, protocol, workload)
    late, many = count_instructions(bench, protocol, replace(workload, end=2 * workload.end))
    return (late - early) / (many - few)


def instructions(bench: Bench) -> None:
    rows = []
    for workload, protocols in [(replace(SMALL, end=100), TIMED), (replace(MEDIUM, events=4, end=1), list(TARGETS))]:
        for protocol in protocols:
            with ThreadPoolExecutor(2) as pool:
                jobs = [pool.submit(instructions_per_event, bench, protocol, w) for w in [workload, tenfold(workload)]]
            base, grown = (job.result() for job in jobs)
            cell = bench.judge(f"instructions, 10x LPs, {workload.name}, {protocol}", grown / base, most=MOST)
            rows.append([workload.name, protocol, f"{base:.0f}", f"{grown:.0f}", cell])
    table("Instructions per event, on one rank; medium with 4 events an LP", ["workload", "protocol", "base", "10x LPs", "ratio"], rows)


def bare_loop(protocol: str, workload: Workload) -> Runner:
    """On as many ranks as the protocol takes, each with its share of the memory."""
    ranks = 1 if protocol == "sequential" else 2
    command = [built("bare_loop"), str(workload.lps // ranks), str(workload.lps * workload.events // ranks)]
    return lambda: {"event_rate": ranks / max(map(float, launch(ranks, command).stdout.split()))}


def slowdowns(base: list[Summary], grown: list[Summary]) -> list[float]:
    return [small["event_rate"] / large["event_rate"] for small, large in zip(base, grown)]


def nanoseconds(base: list[Summary], grown: list[Summary]) -> str:
    return f"{1e9 / middle(base):.3g} to {1e9 / middle(grown):.3g}"


def memory_ratio(base: list[Summary], grown: list[Summary]) -> float:
    return middle(grown, "peak_rss_mb") / middle(base, "peak_rss_mb")


def more_lps(bench: Bench) -> None:
    rows = []
    for workload, protocols in [(replace(SMALL, end=1000), TIMED), (replace(MEDIUM, end=5), TIMED), (LARGE, TIMED[:1])]:
        for protocol in protocols:
            sizes = {"base": workload, "grown": tenfold(workload)}
            runners = {name: bench.ours(protocol, size.flags()) for name, size in sizes.items()}
            runners |= {f"bare {name}": bare_loop(protocol, size) for name, size in sizes.items()}
            base, grown, bare_base, bare_grown = bench.interleave(runners).values()
            ours, bare = slowdowns(base, grown), slowdowns(bare_base, bare_grown)
            excess = median(own / max(loop, 1) for own, loop in zip(ours, bare))
            what = f"10x LPs, {workload.name}, {protocol}"
            rows.append(
                [
                    workload.name,
                    protocol,
                    f"{nanoseconds(base, grown)}: {median(ours):.3g}x",
                    f"{nanoseconds(bare_base, bare_grown)}: {median(bare):.3g}x",
                    bench.judge(f"time per event, {what}", excess, most=MOST),
                    bench.judge(f"memory, {what}", memory_ratio(base, grown), most=10 * MOST),
                ]
            )
    header = ["workload", "protocol", "ns per event", "ns of the bare loop", "over the loop", "memory"]
    table("Ten times the LPs", header, rows)


def later_end(bench: Bench) -> None:
    """Time is judged where both runs reach the queue's steady state, and memory where the LPs fill it."""
    rows = []
    for workload, most_time, most_memory in [(replace(MEDIUM, end=15), MOST, 0.0), (LARGE, 0.0, MOST)]:
        turns = replace(bench, repeats=FIRM * bench.repeats if most_time else 1)  # memory hardly varies
        for protocol in TIMED:
            ends = [workload, replace(workload, end=10 * workload.end)]
            base, grown = turns.interleave({str(w.end): bench.ours(protocol, w.flags()) for w in ends}).values()
            what = f"10x end, {workload.name}, {protocol}"
            time = bench.judge(f"time per event, {what}", median(slowdowns(base, grown)), most=most_time)
            memory = bench.judge(f"memory, {what}", memory_ratio(base, grown), most=most_memory)
            rows.append([workload.name, protocol, time, memory])
    table("Ten times the end time", ["workload", "protocol", "time per event", "memory"], rows)


def growth(bench: Bench) -> None:
    if not shutil.which("valgrind"):
        sys.exit("growth needs valgrind, to count instructions")
    instructions(bench)
    more_lps(bench)
    later_end(bench)
