"""CODES's dragonfly and fat tree, built on ROSS and on Ergosim."""

import re
import sys
from pathlib import Path

from measure import Bench, millions, ratio, ross_style, table

DRAGONFLY = "src/model-net-synthetic-dragonfly-all", "--num_messages=3000"
FAT_TREE = "src/model-net-synthetic-fattree", "--end=2000000"
# The model, --synch, and the multiple to reach.
CASES = [("dragonfly", 1, 1.3), ("fat tree", 1, 1.3), ("dragonfly", 3, 2)]


def workload(name: str, build: Path) -> tuple[str, str]:
    """The program and its words."""
    if name == "dragonfly":
        (program, flags), network = DRAGONFLY, build / "tests/conf/dragonfly-dally/dfdally-72.conf"
    else:
        cache = build / "CMakeCache.txt"
        source = re.search(r"^CMAKE_HOME_DIRECTORY:\w+=(.*)", cache.read_text() if cache.exists() else "", re.M)
        if not source:
            sys.exit(f"{build} is not a build folder of CODES")
        (program, flags), network = FAT_TREE, Path(source[1], "src/network-workloads/conf/modelnet-synthetic-fattree.conf")
    return str(build / program), f"{flags} -- {network}"


def against_ross(bench: Bench) -> None:
    if not bench.codes or not bench.codes_on_ergosim:
        print("\ncodes needs --codes and --codes-on-ergosim")
        return
    rows = []
    for name, synch, least in CASES:
        runners = {}
        for engine, build in {"ross": bench.codes, "ours": bench.codes_on_ergosim}.items():
            program, words = workload(name, Path(build).resolve())
            runners[engine] = ross_style(program, synch, lambda ranks, words=words: words)
        runs = bench.interleave(runners, repeats=3)
        counts = {run["events"] for run in runs["ross"] + runs["ours"]}
        if len(counts) > 1:
            bench.misses.append(f"CODES, {name}, {synch}: the runs committed {sorted(counts)} events")
        cell = bench.judge(f"CODES, {name}, {synch}", ratio(runs["ours"], runs["ross"]), least)
        rows.append([name, str(synch), f"{max(counts):,}", millions(runs["ours"]), millions(runs["ross"]), cell])
    table("CODES", ["model", "--synch", "events", "on Ergosim, M/s", "on ROSS, M/s", "speed"], rows)
