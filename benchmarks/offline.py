"""The rows that need no port."""

import pathlib
import random
import statistics

from harness import PROGRAM, run
from tools import measure, report, seconds

CAPTURES = [
    ("mx25l1605d_read.sr", "spi:clk=SCLK:mosi=MOSI:miso=MISO:cs=CS#", None, "spi=mosi-data:miso-data", 100),
    (
        "mcp2515dm-bm-125kbits_bus_load_100percent.sr",
        "can:line=CAN_RX:bitrate=125000",
        "can:can_rx=CAN_RX:nominal_bitrate=125000",
        "can=fields",
        25,
    ),
    (
        "flowmeter_target_15liter_per_min.sr",
        "modbus-rtu:line=RXTX:baud=9600",
        "uart:rx=RXTX:baudrate=9600,modbus:scchannel=RX:cschannel=RX",
        "modbus",
        40,
    ),
    ("menu_changes.sr", "uart:line=Pin 1:baud=115200", "uart:rx=Pin 1:baudrate=115200", "uart=rx-data", 12),
]


def decode(options):
    for name, ours, theirs, annotations, target in CAPTURES:
        file = next(pathlib.Path(options.captures).rglob(name))
        reference = ["sigrok-cli", "-i", file, "-P", theirs or ours, "-A", annotations]
        rounds = [(seconds(PROGRAM, "decode", file, "-P", ours, runs=9), seconds(*reference)) for _ in range(5)]
        own, other = map(statistics.median, zip(*rounds, strict=True))
        ratio = other / own
        report(f"decode {name}", f"{own * 1000:.1f} ms, {ratio:.0f} times sigrok-cli", target, ratio >= target)
        bare = statistics.median(measure("inflate", file)["seconds"] for _ in range(5))
        verdict = (0.75, own <= 0.75 * bare) if name == CAPTURES[-1][0] else ()
        report("the same", f"{own / bare:.2f} of only inflating it ({bare * 1000:.1f} ms)", *verdict)


def window(_options):
    for spec, messages in [
        ("modbus-rtu:baud=115200", "write-registers 1 21845 21845;read-holding 0 4"),
        ("can", "123#DEADBEEF0155"),
    ]:
        small, large = (measure("draw", spec, count, messages) for count in (1000, 1_000_000))
        what, worst = f"{spec}, {large['edges'] / 1e6:.0f} million edges, {large['frames']} frames", large["worst_ms"]
        figure = f"{worst:.2f} ms in a view of {large['worst_view_ns'] / 1e6:.0f} ms; a thousandth: {small['worst_ms']:.2f} ms"
        report(f"one frame of the window: {what}", figure, "8 ms, 2 times", worst < min(8, 2 * small["worst_ms"]))
        edge, frame = large["edge_bytes"], large["frame_bytes"]
        report("its memory", f"{edge:.1f} bytes an edge, {frame:.0f} a frame", "10, 100", edge <= 10 and frame <= 100)


def virtual(_options):
    cases = [
        ("moses", "5h", ["55;A3;0F"], 10_000),
        ("modbus-rtu:baud=115200", "2min", ["read-holding 0 10"], 100),
        ("can:bitrate=1000000", "5s", [f"10{node}#0123456789ABCDEF" for node in range(4)], 3),
    ]
    for spec, duration, messages, target in cases:
        found = sorted(
            (measure("flat-out", spec, duration, *messages) for _ in range(3)), key=lambda run: run["factor"]
        )[1]
        figure = f"{found['factor']:.1f} times real time, {found['load_percent']} % of it in frames, {found['faulty']} faulty"
        report(f"virtual bench: {spec}, {max(2, len(messages))} nodes", figure, target, found["factor"] >= target)


def compare(work, part, files, spec):
    runs = [[measure("load", file, spec)[part] for _ in range(5)] for file in files]
    (short_s, short_bytes), (long_s, long_bytes) = (min(own) for own in runs)
    growth = (long_s / short_s, long_bytes / max(short_bytes, 1))
    figure = (
        f"time {growth[0]:.1f} times ({long_s * 1000:.0f} ms), memory {growth[1]:.1f} times ({long_bytes / 1e6:.1f} MB)"
    )
    report(f"ten times the size: {work}", figure, 13, max(growth) <= 13)


def scaling(options):
    def pair(name):
        return [pathlib.Path(options.folder, f"{size}-{name}") for size in (1, 10)]

    decoders = [
        ("moses", "55", 20_000), ("uart", "55 A3 0F 77", 5000), ("modbus-rtu", "read-holding 0 2", 5000),
        ("modbus-ascii", "read-holding 0 2", 3000), ("can", "123#DEADBEEF", 8000), ("spi", "12 34 56 78", 5000),
        ("vecon", "box 1 42", 2000), ("pnet", "load 0x00 2", 5000), ("opcom", "Qhello", 5000),
        ("spi-transfer", "12 34 56 78", 5000), ("uart-text", r"text hello\n", 5000), ("isotp", "22 F1 90", 2000),
    ]  # fmt: skip
    for name, message, count in decoders:
        for file, size in zip(pair(f"{name}.session.ron"), (1, 10), strict=True):
            seconds(PROGRAM, "send", "virtual", "-P", name, message, "--repeat", count * size, "--record", file)
        compare(f"{name} decoder", "decode", pair(f"{name}.session.ron"), name)
    for binary, dump, size in zip(pair("noise.bin"), pair("noise.txt"), (1, 10), strict=True):
        noise = random.Random(size).randbytes(400_000 * size)
        binary.write_bytes(noise)
        dump.write_text("".join(noise[start : start + 16].hex(" ") + "\n" for start in range(0, len(noise), 16)))
    compare("modbus-rtu decoder on noise", "decode", pair("noise.bin"), "modbus-rtu")
    compare("raw bytes", "read", pair("noise.bin"), "uart")
    compare("hex dump", "read", pair("noise.txt"), "uart")
    compare("session", "read", pair("can.session.ron"), "can")
    for extension in ["sr", "vcd", "csv", "log", "asc"]:
        for source, file in zip(pair("can.session.ron"), pair(f"can.{extension}"), strict=True):
            run("convert", source, file)
        compare(
            f".{extension}", "read", pair(f"can.{extension}"), "can" if extension in ("log", "asc") else "can:line=CAN"
        )
