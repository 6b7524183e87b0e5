"""Polls fixed blocks with a Python Modbus library until it is stopped. Started by masters.py."""

import contextlib
import itertools
import json
import logging
import sys
from collections.abc import Callable

import minimalmodbus  # type: ignore[import-untyped]
from pymodbus.client import ModbusSerialClient
from pymodbus.exceptions import ModbusException

from paced_bus import Block, Table

# panelwright's default. Every other setting is the library's own default.
TIMEOUT_S = 0.5

Reader = Callable[[int, Block], None]


def open_minimalmodbus(port: str, baud: int) -> Reader:
    instrument = minimalmodbus.Instrument(port, 1)
    instrument.serial.baudrate = baud
    instrument.serial.timeout = TIMEOUT_S

    def read(unit: int, block: Block) -> None:
        instrument.address = unit
        request = instrument.read_bits if block.table.holds_bits else instrument.read_registers
        with contextlib.suppress(minimalmodbus.ModbusException):
            request(block.address, block.length, functioncode=int(block.table))

    return read


def open_pymodbus(port: str, baud: int) -> Reader:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    client = ModbusSerialClient(port, baudrate=baud, timeout=TIMEOUT_S)
    client.connect()
    requests = {
        Table.COIL: client.read_coils,
        Table.DISCRETE: client.read_discrete_inputs,
        Table.HOLDING: client.read_holding_registers,
        Table.INPUT: client.read_input_registers,
    }

    def read(unit: int, block: Block) -> None:
        with contextlib.suppress(ModbusException):
            requests[block.table](block.address, count=block.length, device_id=unit)

    return read


def main() -> None:
    library, port, baud, plan = sys.argv[1:]
    opener = {"minimalmodbus": open_minimalmodbus, "pymodbus": open_pymodbus}[library]
    read = opener(port, int(baud))
    for unit, table, address, length in itertools.cycle(json.loads(plan)):
        read(unit, Block(Table(table), address, length))


if __name__ == "__main__":
    main()
