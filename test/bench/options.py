"""What the options of Time Warp and CMB gain or lose, on two ranks."""

from statistics import median

from measure import FIRM, Bench, Summary, middle, millions, ratio, table

# For each model: its flags, and fixed windows that lie on both sides of its best.
PIPELINE = "heterogeneous pipeline"
TORUS = "--model=queueing --queueing.topology=torus --end=3e4"
MULTICORE = "--model=multicore --end=1e5"
MODELS = {
    "phold": ("--end=5000", [0.3, 1, 3, 10]),
    "pipeline": ("--model=queueing --end=3e5", [10, 100, 1000]),
    PIPELINE: ("--model=queueing --queueing.heterogeneous=true --end=3e7", [300, 3e3, 3e4, 3e5]),
    "torus": (TORUS, [0.3, 1, 3, 10]),
    "multicore": (MULTICORE, [1, 3, 10, 30]),
}


def rollbacks(runs: list[Summary]) -> float:
    return float(median(run["rollbacks_primary"] + run["rollbacks_secondary"] for run in runs))


def throttles(bench: Bench) -> None:
    for model, (flags, windows) in MODELS.items():
        choices = ["auto", "none", "gpw", *(f"window --timewarp.window={w:g}" for w in windows)]
        runners = {c: bench.ours("timewarp", f"{flags} --timewarp.throttle={c}") for c in choices}
        runs = bench.interleave(runners)
        best = max(choices[1:], key=lambda choice: middle(runs[choice]))
        rows = []
        for choice in choices:
            most = 0.5 if (model, choice) == (PIPELINE, "gpw") else 0
            rows.append(
                [
                    choice.replace("--timewarp.window=", ""),
                    millions(runs[choice]),
                    f"{middle(runs[choice], 'efficiency'):.3f}",
                    f"{rollbacks(runs[choice]):.0f}",
                    bench.judge(f"rollbacks of {choice}, {model}", rollbacks(runs[choice]) / max(rollbacks(runs["none"]), 1), most=most),
                ]
            )
        header = ["throttle", "M events/s", "efficiency", "rollbacks", "of none's"]
        table(f"{model}: {flags}", header, rows)
        # The best of several noisy figures is a lucky one, so the verdict takes fresh runs.
        duel = bench.interleave({choice: runners[choice] for choice in ["auto", best]}, repeats=FIRM)
        verdict = bench.judge(f"auto throttle, {model}", ratio(duel["auto"], duel[best]), least=0.9)
        print(f"\nauto has {verdict} the speed of the best hand-set throttle: {best}.")
        error = median(run["protocol_details"]["prediction_error"] for run in runs["gpw"])
        print(f"Equation 16 errs by {error:+.0%} on gpw's time.")


def other_options(bench: Bench) -> None:
    """Each option's event rate as a multiple of the alternative's."""
    big = "--end=2000 --phold.state=4KB"
    lazy = ("--timewarp.cancellation=lazy", "--timewarp.cancellation=aggressive")
    bench_rows = [
        ("timewarp", big, "--timewarp.checkpoint=auto", "--timewarp.checkpoint=1", 1.5),
        ("timewarp", "--end=5000", "--timewarp.checkpoint=8", "--timewarp.checkpoint=auto", 0),
        ("timewarp", "--end=5000", *lazy, 0),
        ("timewarp", TORUS, *lazy, 0),
        ("timewarp", MULTICORE, *lazy, 0),
        ("wolf", "--end=5000", "--wolf.scope=affected", "--wolf.scope=all", 0),
        ("wolf", TORUS, "--wolf.scope=affected", "--wolf.scope=all", 0),
        *(("cmb", "--end=3000", f"--cmb.nulls={n}", "--cmb.nulls=paced", 0) for n in ["baseline", "blocked"]),
        *(
            ("cmb", MULTICORE, f"--cmb.nulls={nulls}", "--cmb.nulls=blocked", 0)
            for nulls in ["baseline", "safe", "edge", "forecast", "paced"]
        ),
    ]
    rows = []
    for protocol, flags, option, other, least in bench_rows:
        runs = bench.interleave({o: bench.ours(protocol, f"{flags} {o}") for o in [option, other]})
        rows.append([flags, option, other, bench.judge(option, ratio(runs[option], runs[other]), least)])
    table("Options", ["workload", "option", "against", "speed"], rows)
