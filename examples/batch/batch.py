"""Spreads `eaves vectorize`, `regularize` and `compare` over a Dask cluster whose workers share a file system.

    python batch.py vectorize --into done sheets/*.tif -- --tidy
    python batch.py regularize --into parts --parts 256 country.gpkg -o regular.gpkg -- --tolerance 0.5
    python batch.py compare --into parts --parts 256 cadastre.gpkg model.gpkg -o figures.json

What follows `--` goes to every run of eaves. Dask repeats what a lost worker was doing. After any other failure, give
the same command again: what is done is skipped.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from distributed import Client, as_completed


def run(command: Sequence[str], folder: str) -> str:
    """Gives what the command printed."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr.strip() or f"{' '.join(command)} ended with status {done.returncode}")
    return (done.stderr + done.stdout).strip()


@dataclass
class Batch:
    client: Client
    into: Path
    options: Sequence[str] = ()
    eaves: str = "eaves"

    def vectorize(self, scans: Sequence[Path], extension: str = "gpkg") -> None:
        """One task for each scan. An output appears whole or not at all, so one that exists is done."""
        outputs = {self.into / f"{scan.stem}.{extension}": scan for scan in scans}
        if len(outputs) < len(scans):
            raise RuntimeError("two scans have the same name, and would share an output")
        self.into.mkdir(parents=True, exist_ok=True)
        pending = [(scan, output) for output, scan in outputs.items() if not output.exists()]
        self._spread([["vectorize", str(scan), "-o", str(output), "--force"] for scan, output in pending])

    def divide(self, job: str, files: Sequence[Path], parts: int, outputs: Sequence[Path]) -> str:
        """One task for each part of the area, and one that merges them. Gives what that printed."""
        start = [job, *map(str, files)]
        self._spread([[*start, "--part", f"{k}/{parts}", "--into", str(self.into)] for k in range(1, parts + 1)])
        written = [word for output in outputs for word in ("-o", str(output))]
        return self._spread([[*start, "--merge", str(self.into), *written, "--force"]])[0]

    def _spread(self, tasks: Sequence[Sequence[str]]) -> list[str]:
        """A task that fails does not stop the others."""
        commands = [[self.eaves, *task, *self.options] for task in tasks]
        futures = self.client.map(run, commands, folder=os.getcwd(), pure=False, retries=1)
        results, failures = [], []
        for future, result in as_completed(futures, with_results=True, raise_errors=False):
            if future.status == "error":
                failures.append(str(future.exception()))
            else:
                results.append(str(result))
        if failures:
            raise RuntimeError("\n".join([*sorted(set(failures)), f"{len(failures)} of {len(tasks)} tasks failed"]))
        return results


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["vectorize", "regularize", "compare"])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--into", type=Path, required=True, help="the folder for the vectorized scans, or the parts")
    parser.add_argument("--parts", type=int, default=64, help="several times the number of workers")
    parser.add_argument("--extension", default="gpkg", help="of the vectorized scans")
    parser.add_argument("-o", "--output", type=Path, action="append", default=[], help="replaced if it exists")
    parser.add_argument("--scheduler", help="its address; by default, two workers are started on this machine")
    parser.add_argument("--eaves", default="eaves", help="the executable, as the workers find it")
    split = words.index("--") if "--" in words else len(words)
    given = parser.parse_args(words[:split])

    with Client(given.scheduler) if given.scheduler else Client(n_workers=2, threads_per_worker=1) as client:
        batch = Batch(client, given.into, words[split + 1 :], given.eaves)
        try:
            if given.job == "vectorize":
                batch.vectorize(given.files, given.extension)
            else:
                print(batch.divide(given.job, given.files, given.parts, given.output))
        except RuntimeError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
