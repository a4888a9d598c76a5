"""Runs the benchmarks named, or all but the soak, each in a process of its own."""

import subprocess
import sys

DEFAULT = (
    "queries",
    "changes",
    "shapes",
    "first_use",
    "scale",
    "orderings",
    "offsets",
    "stored",
    "planning",
    "constraints",
    "bookings",
    "schedules",
    "reading",
    "database",
    "upload",
    "http",
    "web",
)


def main() -> None:
    names = sys.argv[1:] or DEFAULT
    if unknown := set(names) - {*DEFAULT, "soak"}:
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(DEFAULT)} and soak.")
    failed = [name for name in names if subprocess.run([sys.executable, "-m", f"bench.{name}"]).returncode]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
