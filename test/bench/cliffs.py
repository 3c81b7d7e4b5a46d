"""Models unlike plain PHOLD: payloads, big states and a short link."""

from measure import Bench, Summary, built, middle, millions, ratio, table
from speed import SMALL


def payloads(bench: Bench) -> None:
    """The targets are the sequential protocol's."""
    targets = {256: 0.7, 1024: 0.4}
    rows = []
    for protocol in ["sequential", "treebarrier", "timewarp"]:
        sizes = {str(size): bench.ours(protocol, f"{SMALL.flags()} --phold.payload={size}") for size in [0, *targets]}
        runs = bench.interleave(sizes)
        rows.append([protocol, millions(runs["0"])])
        for size, least in targets.items():
            speed = ratio(runs[str(size)], runs["0"])
            rows[-1].append(bench.judge(f"payload of {size}", speed, least if protocol == "sequential" else 0))
    header = ["protocol", "M events/s", *(f"{size} bytes" for size in targets)]
    table(f"Speed with a payload, over none: {SMALL.flags()}", header, rows)


def against_fixed_state(bench: Bench, flags: str) -> tuple[list[Summary], list[Summary]]:
    base = f"--model={built('.libs/grow.so')} --end=200 --run.memory=1GB --grow.size=640KB --grow.fixed=true"
    runners = {"fixed": bench.ours("timewarp", base), "other": bench.ours("timewarp", f"{base} {flags}")}
    runs = bench.interleave(runners, repeats=3)  # each lasts only milliseconds
    return runs["other"], runs["fixed"]


def allocated_state(bench: Bench) -> None:
    allocated, fixed = against_fixed_state(bench, "--grow.fixed=false")
    cell = bench.judge("allocated over fixed state", ratio(allocated, fixed), least=0.7)
    header = ["fixed, M events/s", "allocated, M events/s", "speed"]
    table("Time Warp with 640 KB in each LP", header, [[millions(fixed), millions(allocated), cell]])


def large_state(bench: Bench) -> None:
    large, fixed = against_fixed_state(bench, "--grow.size=6400KB")
    cell = bench.judge("time with ten times the state", ratio(large, fixed, "wall_s"), most=10)
    seconds = [f"{middle(runs, 'wall_s'):.3g}" for runs in [fixed, large]]
    table("Time Warp with ten times the fixed state", ["640 KB, s", "6,400 KB, s", "time"], [[*seconds, cell]])


def short_link(bench: Bench) -> None:
    flags = f"--model={built('.libs/shortlink.so')} --end=200 --shortlink.lookahead="
    rows = []
    for protocol, key in [("cmb", "null_messages"), ("treebarrier", "gvt_rounds"), ("timestepped", "gvt_rounds")]:
        runs = bench.interleave({lookahead: bench.ours(protocol, flags + lookahead) for lookahead in ["1", "1e-3"]})
        cell = bench.judge(f"short link, {protocol}", ratio(runs["1e-3"], runs["1"], key), most=1.1)
        rows.append([protocol, key, *(f"{middle(own, key):.0f}" for own in runs.values()), cell])
    table("A ring, with a short link inside a rank", ["protocol", "count", "without", "with", "ratio"], rows)
