"""python -m benchmarks [NAME ...]"""

import argparse
import importlib
import sys

from benchmarks.report import print_machine, print_report

NAMES = ("activity", "flash", "eos", "fit", "screen", "memory", "stream", "hull", "drugs")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()!r}")

    print_machine()
    lines = []
    for name in names:
        print(f"Running {name}", file=sys.stderr)
        lines += importlib.import_module(f"benchmarks.{name}").run()
    print_report(lines)
    sys.exit(0 if all(line.is_met for line in lines) else "A target was missed.")


if __name__ == "__main__":
    main()
