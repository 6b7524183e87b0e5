"""A read-only Modbus RTU bus on a pseudo-terminal, which takes as long as a real wire would."""

import fcntl
import os
import select
import struct
import time
import tty
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

READ_REQUEST_BYTES = 8
OTHER_REQUEST_BYTES = {7: 4, 11: 4, 12: 4, 17: 4, 43: 7}
REPLY_OVERHEAD_BYTES = 5
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS = 1, 2
# A sleep overshoots by about this much, which would be charged to the master.
SPIN_S = 0.0003
# Linux's TCGETS2, which tells any rate: the size of its answer, and where the rate is in it.
GET_TERMIOS, TERMIOS_BYTES, RATE_OFFSET = 0x802C542A, 44, 40


class Table(IntEnum):
    """Numbered by the function that reads it."""

    COIL = 1
    DISCRETE = 2
    HOLDING = 3
    INPUT = 4

    @property
    def holds_bits(self) -> bool:
        return self in (Table.COIL, Table.DISCRETE)


class Block(NamedTuple):
    """What one request reads."""

    table: Table
    address: int
    length: int

    @property
    def data_bytes(self) -> int:
        return (self.length + 7) // 8 if self.table.holds_bits else 2 * self.length

    def covers(self, table: Table, address: int) -> bool:
        return table == self.table and self.address <= address < self.address + self.length


@dataclass(frozen=True)
class Model:
    """A kind of device, by its map's id. It refuses an address that its tables lack."""

    map_id: str
    turnaround_s: float
    tables: Mapping[Table, Mapping[int, int]]

    def reply(self, function: int, block: Block | None) -> bytes:
        if block is None or block.table not in self.tables:
            return bytes([function | 0x80, ILLEGAL_FUNCTION])
        try:
            values = [self.tables[block.table][block.address + i] for i in range(block.length)]
        except KeyError:
            return bytes([function | 0x80, ILLEGAL_ADDRESS])
        if block.table.holds_bits:
            data = int("".join(map(str, reversed(values))), 2).to_bytes(block.data_bytes, "little")
        else:
            data = b"".join(value.to_bytes(2, "big") for value in values)
        return bytes([function, len(data)]) + data


@dataclass(frozen=True)
class Wire:
    """The timing of a line at 8N1."""

    baud: int

    @property
    def character_s(self) -> float:
        return 10 / self.baud

    @property
    def silence_s(self) -> float:
        """3.5 characters, which the specification fixes at 1.75 ms above 19200 baud."""
        return 3.5 * self.character_s if self.baud <= 19200 else 0.00175

    def pause_s(self, model: Model) -> float:
        return max(model.turnaround_s, self.silence_s)

    def limit_s(self, model: Model, blocks: Iterable[Block]) -> float:
        """The least time in which any master could read these blocks once."""
        return sum(
            (READ_REQUEST_BYTES + REPLY_OVERHEAD_BYTES + block.data_bytes) * self.character_s
            + self.pause_s(model)
            + self.silence_s
            for block in blocks
        )


class Request(NamedTuple):
    """A request as the bus saw it."""

    at: float
    silence_before_s: float
    unit: int
    block: Block | None
    answered: bool


def with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return body + struct.pack("<H", crc)


class Bus:
    """Serves `units` at `port` while `serve` runs. Remove a unit to cut its power."""

    def __init__(
        self, wire: Wire, units: Mapping[int, Model], own_wires: Mapping[int, Wire] | None = None
    ) -> None:
        self.wire = wire
        self.own_wires = own_wires or {}
        self.units = dict(units)
        # Holding the port's end open keeps the terminal alive while no master has it.
        self._line, self._port = os.openpty()
        tty.setraw(self._port)
        self.port = os.ttyname(self._port)
        self._received = b""
        self._busy_until = 0.0

    def close(self) -> None:
        os.close(self._line)
        os.close(self._port)

    def serve(self, wait_s: float) -> Request | None:
        """Carries out one transaction, if a request comes in time."""
        while (frame := self._take_frame()) is None:
            if not self._master_speaks_within(wait_s):
                self._received = b""
                return None
            self._received += os.read(self._line, 256)
        at = time.monotonic()
        silence_s = at - self._busy_until
        unit, function = frame[:2]
        wire = self.own_wires.get(unit, self.wire)
        self._busy_until = at + len(frame) * wire.character_s

        block = None
        if Table.COIL <= function <= Table.INPUT:
            block = Block(Table(function), *struct.unpack(">HH", frame[2:6]))
        answered = False
        # A request that starts inside another frame is garbled for every listener.
        if (model := self.units.get(unit)) and silence_s > 0 and self._port_baud() == wire.baud:
            reply = with_crc(bytes([unit]) + model.reply(function, block))
            answered = self._send(reply, self._busy_until + wire.pause_s(model), wire)
        return Request(at, silence_s, unit, block, answered)

    def _port_baud(self) -> int:
        settings = fcntl.ioctl(self._port, GET_TERMIOS, bytes(TERMIOS_BYTES))
        return int(struct.unpack_from("I", settings, RATE_OFFSET)[0])

    def _take_frame(self) -> bytes | None:
        if len(self._received) < 2:
            return None
        size = OTHER_REQUEST_BYTES.get(self._received[1], READ_REQUEST_BYTES)
        if len(self._received) < size:
            return None
        frame, self._received = self._received[:size], self._received[size:]
        if frame != with_crc(frame[:-2]):
            raise ValueError(f"the master sent something other than a read: {frame.hex(' ')}")
        return frame

    def _send(self, reply: bytes, start: float, wire: Wire) -> bool:
        """Hands over each byte as its stop bit ends. False if the master talked over the reply."""
        for number, byte in enumerate(reply, 1):
            due = start + number * wire.character_s
            spin_s = SPIN_S if number == len(reply) else 0.0
            if self._master_speaks_within(due - spin_s - time.monotonic()):
                return False
            while (now := time.monotonic()) < due:
                pass
            self._busy_until = now
            os.write(self._line, bytes([byte]))
        return True

    def _master_speaks_within(self, seconds: float) -> bool:
        return bool(select.select([self._line], [], [], max(seconds, 0.0))[0])
