"""The circuit model's clock cycles a second: against Icarus Verilog, and on two ranks."""

import random
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from measure import FIRM, TIMEOUT_S, Bench, Runner, Summary, middle, ratio, table

CYCLES = 1000
PARALLEL = ["timewarp", "wolf", "cmb", "treebarrier", "timestepped"]


@dataclass(frozen=True)
class Netlist:
    """Net names are replaced by numbers, which Verilog is sure to accept after an n."""

    names: list[str]
    inputs: list[int]
    outputs: list[int]
    cells: list[tuple[int, str, list[int]]]


def read_netlist(path: str) -> Netlist:
    numbers: dict[str, int] = {}
    inputs: list[int] = []
    outputs: list[int] = []
    cells: list[tuple[int, str, list[int]]] = []
    for line in Path(path).read_text(encoding="utf-8-sig", errors="replace").splitlines():
        words = re.findall(r"[^\s(),=]+", line.partition("#")[0])
        if len(words) == 2:
            ports = inputs if words[0].lower() == "input" else outputs
            ports.append(numbers.setdefault(words[1], len(numbers)))
        elif words:
            kind = words.pop(1).lower().replace("buff", "buf")
            net, *sources = (numbers.setdefault(word, len(numbers)) for word in words)
            cells.append((net, kind, sources))
    return Netlist(list(numbers), inputs, list(dict.fromkeys(outputs)), cells)


def verilog(netlist: Netlist) -> str:
    """Gate primitives at unit delay. It prints a line of outputs for each of +cycles=N."""
    stored = {net for net, kind, _ in netlist.cells if kind == "dff"}
    lines = ["module bench; reg clock = 0; integer cycle, cycles;"]
    lines.append(f"reg [0:{len(netlist.inputs) - 1}] vector, vectors [0:{CYCLES - 1}];")
    lines += [f"reg n{net} = 0;" if net in stored else f"wire n{net};" for net in range(len(netlist.names))]
    lines += [f"assign n{net} = vector[{column}];" for column, net in enumerate(netlist.inputs)]
    for net, kind, sources in netlist.cells:
        if kind != "dff":
            lines.append(f"{kind} #1 (n{net}, {', '.join(f'n{source}' for source in sources)});")
    lines.append("always @(posedge clock) begin")
    lines += [f"n{net} <= n{sources[0]};" for net, kind, sources in netlist.cells if kind == "dff"]
    shown = ", ".join(f"n{net}" for net in netlist.outputs)
    lines += [
        'end initial if ($value$plusargs("cycles=%d", cycles)) begin $readmemb("vectors", vectors);',
        "for (cycle = 0; cycle < cycles; cycle = cycle + 1) begin",
        f'vector = vectors[cycle]; #{len(netlist.cells) + 1} $display("%b", {{{shown}}});',
        "clock = 1; #1 clock = 0; end end endmodule",
    ]
    return "\n".join(lines)


def run_vvp(folder: str, cycles: int) -> tuple[float, str]:
    start = time.perf_counter()
    command = ["vvp", "-n", "a.out", f"+cycles={cycles}"]
    done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, timeout=TIMEOUT_S)
    return time.perf_counter() - start, done.stdout


def icarus(folder: str, expected: str) -> Runner:
    """A run of no cycles gives the time for loading, which is left out."""

    def run() -> Summary:
        seconds, outputs = run_vvp(folder, CYCLES)
        if "".join(outputs.split()) != expected:
            sys.exit("Icarus and Ergosim give different outputs")
        return {"wall_s": seconds - run_vvp(folder, 0)[0]}

    return run


def against_icarus(bench: Bench) -> None:
    if not bench.netlist:
        print("\ncircuit needs --netlist")
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "netlist").symlink_to(Path(bench.netlist).resolve())
        flags = f"--model=circuit --circuit.netlist={folder}/netlist"
        bench.ours("sequential", f"{flags} --circuit.cycles=1")()  # refuses a bad netlist
        netlist = read_netlist(bench.netlist)
        if not netlist.inputs:
            sys.exit(f"{bench.netlist} has no input to apply vectors to")
        dice, width = random.Random(1), len(netlist.inputs)
        Path(folder, "vectors").write_text("".join(f"{dice.getrandbits(width):0{width}b}\n" for _ in range(CYCLES)))
        Path(folder, "bench.v").write_text(verilog(netlist))
        subprocess.run(["iverilog", "bench.v"], cwd=folder, check=True, timeout=TIMEOUT_S)

        flags += f" --circuit.vectors={folder}/vectors"
        bench.ours("sequential", f"{flags} --out={folder}/out")()
        expected = "".join(row[-1] for row in Path(folder, "out/tables/outputs.csv").read_text().splitlines()[1:])
        runners = {protocol: bench.ours(protocol, flags) for protocol in ["sequential", *PARALLEL]}
        runs = bench.interleave({"Icarus": icarus(folder, expected), **runners}, repeats=3)
        # The best of several noisy figures is a lucky one, so the verdict takes fresh runs.
        best = min(PARALLEL, key=lambda protocol: middle(runs[protocol], "wall_s"))
        duel = bench.interleave({protocol: runners[protocol] for protocol in ["sequential", best]}, repeats=FIRM)
    rows = [[name, f"{CYCLES / middle(own, 'wall_s'):.0f}"] for name, own in runs.items()]
    table(f"{bench.netlist}: {CYCLES} random vectors, with equal outputs", ["simulator", "cycles/s"], rows)
    alone = bench.judge("circuit, against Icarus", ratio(runs["Icarus"], runs["sequential"], "wall_s"), least=5)
    gain = bench.judge("circuit, on two ranks", ratio(duel["sequential"], duel[best], "wall_s"), least=1.3)
    print(f"\nsequential has {alone} the speed of Icarus, and {best} on two ranks {gain} that of sequential.")
