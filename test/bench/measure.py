"""Running programs in turn, and printing ratios beside their targets."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, Callable, Optional

Summary = dict[str, Any]
Runner = Callable[[], Summary]
TIMEOUT_S = 600
# Turns for each repeat, where runs are short and a VM's cores change their speed between them.
FIRM = 5


def launcher(ranks: int) -> list[str]:
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--timeout", str(TIMEOUT_S), "-np", str(ranks)]


def launch(ranks: int, command: list[str], folder: Optional[str] = None) -> subprocess.CompletedProcess[str]:
    line = [*launcher(ranks), *command]
    done = subprocess.run(line, capture_output=True, text=True, stdin=subprocess.DEVNULL, cwd=folder)
    if done.returncode != 0:
        sys.exit(f"failed: {' '.join(line)}\n{done.stdout[-1000:]}{done.stderr}")
    return done


def built(name: str) -> str:
    """The path of a model or program that `make bench` builds."""
    build = Path(__file__).resolve().parents[2] / "build"
    done = subprocess.run(["make", "-C", str(build), "bench"], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"failed: make -C {build} bench\n{done.stderr}")
    return str(build / "test/bench" / name)


@dataclass
class Bench:
    ergosim: str
    ross: Optional[str]
    ross_on_ergosim: Optional[str]
    netlist: Optional[str]
    repeats: int
    codes: Optional[str] = None
    codes_on_ergosim: Optional[str] = None
    misses: list[str] = field(default_factory=list)

    def ours(self, protocol: str, flags: str) -> Runner:
        def run() -> Summary:
            command = [self.ergosim, "run", "--json", f"--protocol={protocol}", *flags.split()]
            summary: Summary = json.loads(launch(1 if protocol == "sequential" else 2, command).stdout)
            if summary["oversubscribed"]:
                sys.exit("the ranks share a core, so their times mean nothing")
            return summary

        return run

    def interleave(self, runners: dict[str, Runner], repeats: int = 1) -> dict[str, list[Summary]]:
        runs: dict[str, list[Summary]] = {name: [] for name in runners}
        for _ in range(self.repeats * repeats):
            for name, run in runners.items():
                runs[name].append(run())
        return runs

    def judge(self, what: str, value: float, least: float = 0, most: float = 0) -> str:
        """The value as a table cell, with its target if it has one."""
        if value < least or 0 < most < value:
            self.misses.append(f"{what}: {value:.3g}")
        target = f" (>= {least:g})" if least else f" (<= {most:g})" if most else ""
        target = f" ({least:g} to {most:g})" if least and most else target
        return f"{value:.3g}x{target}"


def ross_style(program: str, synch: int, flags: Callable[[int], str]) -> Runner:
    """A program that takes ROSS's flags. `flags` is given the number of ranks."""

    def run() -> Summary:
        ranks = 1 if synch == 1 else 2
        # On standard error, the ranks' figures could be mixed letter by letter. ROSS leaves files too.
        timed = ["/usr/bin/time", "-a", "-o", "peaks", "-f", "%M", os.path.abspath(program)]
        with tempfile.TemporaryDirectory() as folder:
            done = launch(ranks, [*timed, f"--synch={synch}", *flags(ranks).split()], folder)
            peak_kb = sum(int(kb) for kb in Path(folder, "peaks").read_text().split())
        rate = re.search(r"Event Rate \(events/sec\)\s+([\d.]+)", done.stdout)
        events = re.search(r"Net Events Processed\s+(\d+)", done.stdout)
        if not rate or not events:
            sys.exit(f"{program} printed no event rate")
        return {"event_rate": float(rate.group(1)), "events": int(events.group(1)), "peak_rss_mb": peak_kb / 1024}

    return run


def middle(runs: list[Summary], key: str = "event_rate") -> float:
    return float(median(run[key] for run in runs))


def ratio(runs: list[Summary], others: list[Summary], key: str = "event_rate") -> float:
    return float(median(run[key] / other[key] for run, other in zip(runs, others)))


def millions(runs: list[Summary]) -> str:
    return f"{middle(runs) / 1e6:.3g}"


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    widths = [max(len(row[i]) for row in [header, *rows]) for i in range(len(header))]
    print(f"\n{title}\n")
    for row in [header, ["-" * width for width in widths], *rows]:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |")
    sys.stdout.flush()
