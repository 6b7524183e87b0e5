"""The command lines that set panelwright and its peers to the same job."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from paced_bus import Block, Model, Table, Wire


@dataclass(frozen=True)
class Job:
    """Values to poll on each unit. panelwright is told the points; a peer, the best blocks."""

    wire: Wire
    model: Model
    units: list[int]
    points: list[tuple[Table, int]]
    blocks: list[Block]


@dataclass(frozen=True)
class Peer:
    name: str

    def poll_command(self, job: Job, port: str) -> list[str]:
        script = str(Path(__file__).resolve().with_name("peer.py"))
        plan = json.dumps([[unit, *block] for unit in job.units for block in job.blocks])
        return [sys.executable, script, self.name, port, str(job.wire.baud), plan]


@dataclass(frozen=True)
class Panelwright:
    program: Path
    name: str = "panelwright"

    def poll_command(self, job: Job, port: str) -> list[str]:
        return [
            *self._command("log", port, job.wire),
            *(f"{unit}:{job.model.map_id}" for unit in job.units),
            *("--out", "log.csv", "--interval", "0"),
            *(word for key in self._keys(job) for word in ("--point", key)),
        ]

    def mixed_command(self, jobs: list[Job], port: str) -> list[str]:
        """Each job at its own rate."""
        units = [(unit, job) for job in jobs for unit in job.units]
        return [
            *self._command("log", port, jobs[0].wire),
            *(f"{unit}:{job.model.map_id}@{job.wire.baud}" for unit, job in units),
            *("--out", "log.csv", "--interval", "0"),
            *(word for job in jobs for key in self._keys(job) for word in ("--point", key)),
        ]

    def scan_command(self, wire: Wire, port: str) -> list[str]:
        return [*self._command("scan", port, wire), "--units", "1-247", "--json"]

    def _command(self, verb: str, port: str, wire: Wire) -> list[str]:
        return [str(self.program), verb, port, "--baud", str(wire.baud), "--framing", "8N1"]

    def _keys(self, job: Job) -> list[str]:
        listing = subprocess.check_output([self.program, "maps", job.model.map_id, "--json"])
        keys: dict[tuple[str, int], str] = {}
        for point in json.loads(listing)["points"]:
            keys.setdefault((point["table"], point["address"]), point["key"])
        return [keys[table.name.lower(), address] for table, address in job.points]


Master = Panelwright | Peer
