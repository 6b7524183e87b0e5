"""The benchmark's devices: the registers that their manuals list, at their wire addresses."""

from paced_bus import Model, Table


def zeros(*spans: tuple[int, int]) -> dict[int, int]:
    return {address: 0 for first, last in spans for address in range(first, last + 1)}


def longs(address: int, *values: int) -> dict[int, int]:
    """32-bit values, high word first."""
    return dict(enumerate((word for value in values for word in divmod(value, 1 << 16)), address))


def gm100x() -> Model:
    holding = zeros((0, 143), (147, 160), (299, 305), (320, 327))
    holding |= dict(enumerate([192, 168, 0, 50, 255, 255, 255, 0, 192, 168, 0, 1, 502, 1]))
    holding |= longs(14, 19200)
    inputs = zeros((0, 146), (184, 199))
    for channel in range(8):
        settings, readings = 16 + 16 * channel, 9 * channel
        holding |= {settings: 1, settings + 1: 10}
        holding |= longs(settings + 2, 1000, 5000, 0, 100_000, 40_000, 70_000, 2000)
        inputs |= {readings: 1} | longs(readings + 1, 55_000, 40_000, 70_000)
    return Model("gm100x", 0.020, {Table.HOLDING: holding, Table.INPUT: inputs})


GM100X = gm100x()
GC4K = Model(
    "gc4k",
    0.005,
    {
        Table.COIL: zeros((0, 4)),
        Table.DISCRETE: zeros((0, 61)),
        Table.HOLDING: zeros((0, 84)),
        Table.INPUT: zeros((0, 53)),
    },
)
MC220 = Model(
    "mc220",
    0.005,
    {Table.HOLDING: zeros((1, 7), (10, 16), (20, 28), (60, 68), (200, 234)) | {5: 243}},
)
