"""`make bench`: run every benchmark, or those named, each in its own process on one thread."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def report(name: str) -> int:
    missed = False
    for line in importlib.import_module(f"bench_{name}").measure():
        verdict = {True: "met", False: "MISSED", None: "-"}[None if line.met is None else bool(line.met)]
        print(f"{verdict:6} {line.work}: {line.figures} (target: {line.target})", flush=True)
        missed |= verdict == "MISSED"
    return int(missed)


def main(names: list[str]) -> int:
    if names[:1] == ["--here"]:
        return report(names[1])
    names = names or sorted(
        path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
    )
    return max(
        subprocess.call([sys.executable, __file__, "--here", name], env=os.environ | ONE_THREAD)
        for name in names
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
