"""Measure accuracy and speed. With no topic, measure all and write docs/accuracy_and_speed.md."""

import argparse
import importlib
import os
import platform
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

TOPICS = [
    "european",
    "american",
    "heston_bermudan",
    "heston_american",
    "several_assets",
    "calibration",
    "option_chain",
    "labs",
]
PAGE = Path(__file__).resolve().parents[2] / "docs" / "accuracy_and_speed.md"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def introduction() -> str:
    packages = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy", "QuantLib")
    )
    return (
        "# Accuracy and speed\n\n"
        "`python -m tools.benchmark` measures everything here in one run and writes this page. "
        "Rivals are timed side by side, so the ratios carry over to other computers better than "
        "the times do. Even so, a ratio can change by a half from one computer to another.\n\n"
        f"Measured on {os.cpu_count()} cores ({processor()}, {platform.system()}) with "
        f"Python {platform.python_version()}, {packages}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark", description=__doc__)
    parser.add_argument("topic", nargs="?", choices=TOPICS, help="print this topic alone")
    topic = parser.parse_args().topic
    if topic in (None, "european") and find_spec("pyfeng") is None:
        parser.exit(1, "This needs PyFENG. Run: pip install -r requirements-benchmark.txt\n")
    sections = [introduction()]
    for name in [topic] if topic else TOPICS:
        sections.append(importlib.import_module(f"tools.benchmark.{name}").report().strip())
        print(sections[-1], end="\n\n", flush=True)
    if not topic:
        PAGE.write_text("\n\n".join(sections) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
