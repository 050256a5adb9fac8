#!/usr/bin/env python3
"""Runs hatchcal and its peers in turn on the same files, and prints the table of docs/performance.md.

Needs Linux, GNU time, `pip install hatanaka gnssmultipath`, and
`cargo build --release && cargo build --release -p hatchcal-orbit --example peers`.
"""

import argparse
import importlib.util
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

GNSSMULTIPATH = """
import sys
from gnssmultipath import GNSS_MultipathAnalysis
GNSS_MultipathAnalysis(sys.argv[1], sys.argv[2], outputDir=sys.argv[3], cutoff_elevation_angle=10, plotEstimates=False,
    plot_polarplot=False, include_SNR=False, save_results_as_pickle=False, write_results_to_csv=False, use_LaTex=False)
"""
# A peer that runs this long is measured in the first rounds only.
SLOW_S, SLOW_ROUNDS = 5.0, 3
CASES = ("esbc", "rosalia", "1-day", "10-days")


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mib: float


def measure(command: list[str], scratch: Path) -> Cost:
    # GNU time gives the peak memory, because a child of Python starts with Python's.
    report = scratch / "peak"
    start = time.perf_counter()
    child = subprocess.Popen(
        ["time", "-f", "%M", "-o", str(report), *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    wall_s = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise SystemExit(f"failed: {shlex.join(command)}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, int(report.read_text()) / 1024)


def busy_and_stolen_ticks() -> tuple[int, int]:
    """A virtual machine whose host is overloaded cannot show what a second thread gains."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system + stolen, stolen


def hatanaka_program(name: str) -> str:
    """The compiled program, not the Python wrapper that pip puts on the PATH."""
    package = importlib.util.find_spec("hatanaka")
    if package is None or package.origin is None:
        raise SystemExit("pip install hatanaka gnssmultipath")
    return shlex.quote(str(Path(package.origin).parent / "bin" / name))


def shell(line: str) -> None:
    subprocess.run(["bash", "-o", "pipefail", "-c", line], check=True, stdout=subprocess.DEVNULL)


def simulated(hatchcal: str, days: int, folder: Path) -> Path:
    """Simulated days at 1 Hz, compacted as an archive would hold them."""
    if not folder.exists():
        shell(shlex.join([hatchcal, "simulate", "-o", str(folder), "--days", str(days), "--interval", "1"]))
        for plain in folder.glob("*MO.rnx.gz"):
            compact = plain.with_name(plain.name.replace(".rnx", ".crx"))
            shell(f"gzip -dc {quote(plain)} | {hatanaka_program('rnx2crx')} | gzip > {quote(compact)}")
            plain.unlink()
    return folder


def quote(path: Path) -> str:
    return shlex.quote(str(path))


def contenders(case: str, folder: Path, build: Path, scratch: Path) -> dict[str, list[str]]:
    files = sorted(folder.glob("*.crx.gz"))
    names = [str(file) for file in files]
    calibrate = [str(build / "hatchcal"), "calibrate", str(folder), "-o", str(scratch / "model.json")]
    crx2rnx = hatanaka_program("crx2rnx")
    commands = {
        "hatchcal": calibrate,
        "hatchcal, one thread": [*calibrate, "--threads", "1"],
        "inflation alone": [str(build / "examples/peers"), "inflate", *names],
        "`gzip -dc \\| crx2rnx`": ["sh", "-c", f'for f; do gzip -dc "$f" | {crx2rnx}; done', "sh", *names],
    }
    if case == "10-days":
        first_day = [names[0], str(min(folder.glob("*MN.rnx.gz")))]
        commands["hatchcal, first day only"] = [*calibrate[:2], *first_day, *calibrate[3:]]
    else:
        commands["`rinex` crate, reading only"] = [str(build / "examples/peers"), "rinex", *names]
    if case == "esbc":
        # gnssmultipath takes one uncompressed file, and is not charged for its decompression.
        plain, orbit = scratch / "observations.rnx", scratch / "orbits.rnx"
        shell(f"gzip -dc {quote(files[0])} | {crx2rnx} > {quote(plain)}")
        shell(f"gzip -dc {quote(next(folder.glob('*MN.rnx.gz')))} > {quote(orbit)}")
        commands["gnssmultipath"] = [sys.executable, "-c", GNSSMULTIPATH, str(plain), str(orbit), str(scratch / "out")]
    return commands


def report(case: str, costs: dict[str, list[Cost]]) -> None:
    for tool, runs in costs.items():
        pairs = list(zip(costs["hatchcal"], runs, strict=False))
        wall_s, cpu_s, peak_mib, wall_ratio, cpu_ratio, peak_ratio = (
            statistics.median(column)
            for column in zip(
                *(
                    (b.wall_s, b.cpu_s, b.peak_mib, b.wall_s / a.wall_s, b.cpu_s / a.cpu_s, b.peak_mib / a.peak_mib)
                    for a, b in pairs
                ),
                strict=True,
            )
        )
        ratios = f"{wall_ratio:.3g} | {cpu_ratio:.3g} | {peak_ratio:.3g}"
        print(f"| {case} | {tool} | {wall_s:.3f} | {cpu_s:.3f} | {peak_mib:.0f} | {ratios} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real stations")
    parser.add_argument("--build", type=Path, default=Path("target/release"))
    parser.add_argument("--cache", type=Path, default=Path("target/benchmark"), help="keeps the simulated days")
    parser.add_argument("--case", choices=CASES, action="append", help="default: all")
    parser.add_argument("--rounds", type=int, default=11)
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    print("| Case | Tool | Wall, s | CPU, s | Peak, MiB | Wall ratio | CPU ratio | Memory ratio |")
    print("|" + "---|" * 8)
    for case in arguments.case or CASES:
        folder = arguments.data / case
        if case[0].isdigit():
            folder = simulated(str(build / "hatchcal"), int(case.split("-")[0]), arguments.cache / case)
        with tempfile.TemporaryDirectory() as scratch:
            commands = contenders(case, folder, build, Path(scratch))
            costs: dict[str, list[Cost]] = {tool: [] for tool in commands}
            before = busy_and_stolen_ticks()
            for _ in range(arguments.rounds):
                for tool, runs in costs.items():
                    if tool.startswith("hatchcal") or len(runs) < SLOW_ROUNDS or runs[0].wall_s < SLOW_S:
                        runs.append(measure(commands[tool], Path(scratch)))
            report(case, costs)
            busy, stolen = (now - then for now, then in zip(busy_and_stolen_ticks(), before, strict=True))
            print(f"{case}: the host withheld {stolen / busy:.0%} of the processor time", file=sys.stderr)


if __name__ == "__main__":
    main()
