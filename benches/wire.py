#!/usr/bin/env python3
"""Measures panelwright and two Python Modbus libraries against the limit of a serial wire.

Each master runs in its own process, and is timed from the bus's end of a pseudo-terminal.
Needs Linux, an idle machine, `cargo build --release` and benches/requirements.txt.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from masters import Job, Master, Panelwright, Peer
from models import GC4K, GM100X, MC220
from paced_bus import Block, Bus, Request, Table, Wire

RELEASE_BUILD = Path(__file__).resolve().parents[1] / "target/release/panelwright"
WARM_UP_S = 1.0
SETTLE_S = 5.0
DEAD_S = 15.0
PATIENCE_S = 60.0

# A channel is read with its status word, which says whether its sensor works.
CHANNELS = Job(
    Wire(19200),
    GM100X,
    units=[1],
    points=[(Table.INPUT, 1 + 9 * channel) for channel in range(8)],
    blocks=[Block(Table.INPUT, 1, 71)],
)
GENERATOR = Job(
    Wire(115200),
    GC4K,
    units=[1],
    points=[
        *((Table.INPUT, address) for address in (0, 12, 16, 19, 25, 32, 40, 46, 53)),
        *((Table.DISCRETE, address) for address in (0, 61)),
    ],
    blocks=[Block(Table.INPUT, 0, 54), Block(Table.DISCRETE, 0, 62)],
)
THERMOSTATS = Job(
    Wire(9600),
    MC220,
    units=[1, 2, 3, 4],
    points=[(Table.HOLDING, 5)],
    blocks=[Block(Table.HOLDING, 5, 1)],
)
THREE_RATES = [
    replace(THERMOSTATS, units=[3]),
    CHANNELS,
    replace(GENERATOR, wire=Wire(38400), units=[2]),
]

Cells = dict[str, str]


@contextmanager
def running(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    """In an empty folder, so that the user's own preferences and journal play no part."""
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PANELWRIGHT_HOME": folder},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def watch(bus: Bus, process: subprocess.Popen[bytes], seconds: float) -> Iterator[Request]:
    """Serves the bus until the time is over or the master exits."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        if request := bus.serve(0.02):
            yield request
        elif process.poll() is not None:
            return


@contextmanager
def polling(job: Job, master: Master) -> Iterator[tuple[Bus, Callable[[float], Iterator[Request]]]]:
    """Yields once the master is past its start and any reading of scales."""
    with (
        closing(Bus(job.wire, dict.fromkeys(job.units, job.model))) as bus,
        running(master.poll_command(job, bus.port)) as process,
    ):
        requests = partial(watch, bus, process)
        if not any(requests(PATIENCE_S)) or not list(requests(WARM_UP_S)):
            raise SystemExit(f"{master.name} does not poll the {job.model.map_id}.")
        yield bus, requests
        if process.poll() is not None:
            raise SystemExit(f"{master.name} stopped with exit code {process.returncode}.")


def slowest_cycle_s(job: Job, seen: list[Request], master: Master) -> float:
    """The point that is read least often sets the pace, so skipping one gains nothing."""
    cycle_s = 0.0
    for point in job.points:
        reads = [r.at for r in seen if r.answered and r.block and r.block.covers(*point)]
        if len(reads) < 2:
            raise SystemExit(f"{master.name} did not read {point[0].name} {point[1]} twice.")
        cycle_s = max(cycle_s, statistics.median(b - a for a, b in pairwise(reads)))
    return cycle_s


def throughput(job: Job, seconds: float, master: Master) -> Cells:
    with polling(job, master) as (_, requests):
        seen = list(requests(seconds))
    cycle_s = slowest_cycle_s(job, seen, master)
    short = sum(request.silence_before_s < job.wire.silence_s for request in seen)
    return {
        "share of the wire's limit": f"{job.wire.limit_s(job.model, job.blocks) / cycle_s:.1%}",
        "silences cut short": f"{short} of {len(seen)}",
    }


def three_rates(seconds: float, master: Master) -> Cells:
    if not isinstance(master, Panelwright):
        return {}
    jobs = {job.units[0]: job for job in THREE_RATES}
    models = {unit: job.model for unit, job in jobs.items()}
    wires = {unit: job.wire for unit, job in jobs.items()}
    with (
        closing(Bus(CHANNELS.wire, models, wires)) as bus,
        running(master.mixed_command(THREE_RATES, bus.port)) as process,
    ):
        list(watch(bus, process, 2 * WARM_UP_S))
        seen = list(watch(bus, process, seconds))
    cycle_s = max(
        slowest_cycle_s(job, [request for request in seen if request.unit == unit], master)
        for unit, job in jobs.items()
    )
    limit_s = sum(job.wire.limit_s(job.model, job.blocks) for job in THREE_RATES)
    return {"share of the wire's limit": f"{limit_s / cycle_s:.1%}"}


def dead_unit(master: Master) -> Cells:
    dead = 3
    with polling(THERMOSTATS, master) as (bus, requests):
        model = bus.units.pop(dead)
        list(requests(SETTLE_S))
        seen = list(requests(DEAD_S))
        bus.units[dead] = model
        powered = time.monotonic()
        back = any(r.unit == dead and r.answered for r in requests(PATIENCE_S))
        back_s = time.monotonic() - powered
    spans = pairwise([*(request.at for request in seen), powered])
    lost_s = sum(end - start for r, (start, end) in zip(seen, spans, strict=True) if r.unit == dead)
    return {
        "its share of the bus": f"{lost_s / (powered - seen[0].at):.1%}",
        "time to return": f"{back_s:.1f} s" if back else f"over {PATIENCE_S:.0f} s",
    }


def scan(master: Master) -> Cells:
    if not isinstance(master, Panelwright):
        return {}
    with closing(Bus(Wire(19200), {1: GM100X, 247: GM100X})) as bus:
        start = time.monotonic()
        with running(master.scan_command(bus.wire, bus.port)) as process:
            list(watch(bus, process, PATIENCE_S))
            took_s = time.monotonic() - start
            if process.poll() != 0:
                raise SystemExit(f"The scan failed or took over {PATIENCE_S:.0f} s.")
            found = {entry["unit"] for entry in json.loads(process.communicate()[0])}
    if found != set(bus.units):
        raise SystemExit(f"The scan found {sorted(found)}, not {sorted(bus.units)}.")
    return {"time": f"{took_s:.1f} s"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["panelwright", "peers"], help="leave out the others")
    parser.add_argument("--program", type=Path, default=RELEASE_BUILD, help="another panelwright")
    parser.add_argument("--seconds", type=float, default=10, help="length of a throughput run")
    arguments = parser.parse_args()

    masters: list[Master] = []
    if arguments.only != "peers":
        if not arguments.program.is_file():
            parser.error(f"{arguments.program} is missing. Run `cargo build --release`.")
        masters.append(Panelwright(arguments.program.resolve()))
    if arguments.only != "panelwright":
        masters += [Peer("minimalmodbus"), Peer("pymodbus")]

    cases: dict[str, Callable[[Master], Cells]] = {
        "Eight GM100x channels at 19200": partial(throughput, CHANNELS, arguments.seconds),
        "A GC4K at 115200": partial(throughput, GENERATOR, arguments.seconds),
        "One device each at 9600, 19200 and 38400": partial(three_rates, arguments.seconds),
        "One dead MC220 of four at 9600": dead_unit,
        "Scan of 247 units at 19200": scan,
    }
    rows: dict[tuple[str, str], Cells] = {}
    for work, measure in cases.items():
        print(f"{work}...", file=sys.stderr)
        for master in masters:
            for figure, cell in measure(master).items():
                rows.setdefault((work, figure), {})[master.name] = cell

    names = [master.name for master in masters]
    print("| Work | Figure |", " | ".join(names), "|")
    print("|---|---|" + "--:|" * len(names))
    for (work, figure), cells in rows.items():
        print(f"| {work} | {figure} |", " | ".join(cells.get(name, "") for name in names), "|")


if __name__ == "__main__":
    main()
