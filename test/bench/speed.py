"""PHOLD's speed and memory: against ROSS, and on harder cases."""

import tempfile
from dataclasses import dataclass

from measure import Bench, Runner, middle, millions, ratio, ross_style, table


@dataclass(frozen=True)
class Workload:
    name: str
    lps: int
    events: int
    end: int
    extramem: int  # events that ROSS needs beyond its own estimate

    def flags(self) -> str:
        return f"--phold.lps={self.lps} --phold.events={self.events} --end={self.end}"

    def ross_flags(self, ranks: int) -> str:
        return (
            f"--nlp={self.lps // ranks} --start-events={self.events} --end={self.end} "
            f"--lookahead=0.1 --mean=1 --remote=0.25 --extramem={self.extramem}"
        )


SMALL = Workload("small", 1024, 1, 5000, 5000)
MEDIUM = Workload("medium", 16384, 16, 10, 50000)
LARGE = Workload("large", 1048576, 4, 2, 300000)
WORKLOADS = [SMALL, MEDIUM, LARGE]

# The mode of ROSS that each protocol is set against, and the multiple to reach on each workload.
TARGETS = {
    "sequential": (1, [6, 30, 0]),
    "cmb": (2, [6, 30, 30]),
    "treebarrier": (2, [6, 30, 30]),
    "timestepped": (2, [6, 30, 30]),
    "timewarp": (3, [5, 20, 20]),
    "wolf": (3, [3, 15, 15]),
}


def against_ross(bench: Bench) -> None:
    for column, workload in enumerate(WORKLOADS):
        runners: dict[str, Runner] = {}
        for protocol, (synch, _) in TARGETS.items():
            if bench.ross:
                runners.setdefault(str(synch), ross_style(bench.ross, synch, workload.ross_flags))
            runners[protocol] = bench.ours(protocol, workload.flags())
        runs = bench.interleave(runners)
        rows = []
        for protocol, (synch, multiples) in TARGETS.items():
            ours, what = runs[protocol], f"{protocol}, {workload.name}"
            rows.append([protocol, millions(ours), f"{middle(ours, 'peak_rss_mb'):.0f}"])
            if bench.ross:
                ross = runs[str(synch)]
                share = 0.25 if workload is LARGE else 0
                rows[-1] += [
                    millions(ross),
                    f"{middle(ross, 'peak_rss_mb'):.0f}",
                    bench.judge(what, ratio(ours, ross), least=multiples[column]),
                    bench.judge(f"memory of {what}", ratio(ours, ross, "peak_rss_mb"), most=share),
                ]
        header = ["protocol", "M events/s", "MB", "ROSS M/s", "ROSS MB", "speed", "memory"]
        table(f"{workload.name}: {workload.flags()}", header[: len(rows[0])], rows)


def other_cases(bench: Bench) -> None:
    """Each case as a multiple of the same protocol's rate on the ordinary workload."""
    cases = {
        "all ties": ("--phold.lookahead=1", 0.5),
        "all remote": ("--phold.remote=1", 0),
        "hot spot": ("--phold.hotspot={tenth}", 0),
    }
    for workload in WORKLOADS:
        rows = []
        # With exact delays nothing runs before time 1, so the large workload needs a later end.
        base = f"{workload.flags()} --end={max(workload.end // 2, 5)}"
        for protocol in TARGETS:
            runners = {"": bench.ours(protocol, base)}
            for name, (flags, _) in cases.items():
                runners[name] = bench.ours(protocol, f"{base} {flags.format(tenth=workload.lps // 10)}")
            runs = bench.interleave(runners)
            rows.append([protocol, millions(runs[""])])
            for name, (_, least) in cases.items():
                what = f"{name}, {protocol}, {workload.name}"
                rows[-1].append(bench.judge(what, ratio(runs[name], runs[""]), least=least))
        table(f"{workload.name}, other cases", ["protocol", "M events/s", *cases], rows)


def coarse_grain(bench: Bench) -> None:
    grain = "--phold.lps=1024 --phold.events=4 --phold.grain=10us --end=15"
    runs = bench.interleave({protocol: bench.ours(protocol, grain) for protocol in TARGETS}, repeats=3)
    rows = [
        [protocol, bench.judge(f"grain, {protocol}", ratio(runs[protocol], runs["sequential"]), 1.8)]
        for protocol in list(TARGETS)[1:]
    ]
    table(f"Two ranks against sequential: {grain}", ["protocol", "speed"], rows)


def metering(bench: Bench) -> None:
    """With a timeline, so that the meter is read throughout the run."""
    with tempfile.TemporaryDirectory() as folder:
        flags = f"{SMALL.flags()} --end=1000 --out={folder} --overwrite --power.meter="
        meters = {meter: bench.ours("sequential", flags + meter) for meter in ["auto", "none"]}
        runs = bench.interleave(meters, repeats=30)
    cell = bench.judge("metering", ratio(runs["auto"], runs["none"]), least=0.98)
    table("Metering, on the small workload", ["meter", "speed"], [[runs["auto"][0]["energy_source"], cell]])


def ross_model(bench: Bench) -> None:
    if not bench.ross or not bench.ross_on_ergosim:
        print("\ncompat needs --ross and --ross-on-ergosim")
        return
    rows = []
    for workload, least in [(SMALL, 2), (MEDIUM, 8)]:
        for synch in [1, 2, 3]:
            programs = {"ross": bench.ross, "ours": bench.ross_on_ergosim}
            runs = bench.interleave({name: ross_style(path, synch, workload.ross_flags) for name, path in programs.items()})
            cell = bench.judge(f"ROSS's PHOLD, {workload.name}, {synch}", ratio(runs["ours"], runs["ross"]), least)
            rows.append([workload.name, str(synch), millions(runs["ours"]), millions(runs["ross"]), cell])
    table("ROSS's own PHOLD", ["workload", "--synch", "on Ergosim, M/s", "on ROSS, M/s", "speed"], rows)
