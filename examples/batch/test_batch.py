"""Each job on two workers, of which one is killed in the middle of a task, against the same job in one run."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from batch import Batch

EAVES = os.environ["EAVES"]


def eaves(*words):
    return subprocess.run([EAVES, *words], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def batch(tmp_path, monkeypatch):
    """Its third run of eaves kills the worker that started it, and itself."""
    monkeypatch.chdir(tmp_path)
    fatal = tmp_path / "fatal"
    fatal.write_text(
        "#!/bin/sh\necho >> started\n"
        'if [ "$(wc -l < started)" -ge 3 ] && mkdir killed 2>/dev/null; then kill -9 $PPID $$; fi\n'
        'exec "$EAVES" "$@"\n'
    )
    fatal.chmod(0o755)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        yield Batch(client, Path("parts"), eaves=str(fatal))
    assert (tmp_path / "killed").exists()


def terraces(name, shift):
    """Rows of attached houses that reach across every tile, each with one corner astray."""
    houses = [(1000 + 8 * (k % 25) + shift, 1000 + 30 * (k // 25), 0.05 * (k % 5)) for k in range(150)]
    rings = [[[x, y], [x + 8, y], [x + 8, y + 9], [x + 4, y + 9 + off], [x, y + 9], [x, y]] for x, y, off in houses]
    shapes = [{"type": "Polygon", "coordinates": [ring]} for ring in rings]
    features = [{"type": "Feature", "properties": {"k": k}, "geometry": it} for k, it in enumerate(shapes)]
    Path(name).write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return Path(name)


def test_regularize(batch):
    batch.options = ["--tolerance", "0.5"]
    batch.divide("regularize", [terraces("rough.geojson", 0)], 6, [Path("merged.geojson")])
    eaves("regularize", "rough.geojson", "--tolerance", "0.5", "-o", "whole.geojson")
    assert Path("merged.geojson").read_text() == Path("whole.geojson").read_text()


def test_compare(batch):
    batch.divide("compare", [terraces("a.geojson", 0), terraces("b.geojson", 0.7)], 6, [Path("merged.json")])
    assert Path("merged.json").read_text() == eaves("compare", "a.geojson", "b.geojson", "--json")


def test_vectorize_goes_on_past_a_bad_scan_and_resumes(batch):
    eaves("sample", ".")
    scans = [Path(f"sheet {k}.jpg") for k in range(5)]
    for scan in scans[1:]:
        scan.write_bytes(Path("plan.jpg").read_bytes())
    with pytest.raises(RuntimeError, match="1 of 5 tasks failed"):
        batch.vectorize(scans, "svg")

    scans[0].write_bytes(Path("plan.jpg").read_bytes())
    runs = Path("started").read_text()
    batch.vectorize(scans, "svg")
    assert Path("started").read_text() == runs + "\n"
    eaves("vectorize", "plan.jpg", "-o", "whole.svg")
    assert {Path("parts", f"{scan.stem}.svg").read_text() for scan in scans} == {Path("whole.svg").read_text()}


def test_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["regularize", "--eaves", EAVES, "--into", "parts", "--parts", "2", terraces("rough.geojson", 0)]
    command = [sys.executable, Path(__file__).with_name("batch.py"), *words, "--", "--tolerance", "0.5"]
    assert "regularized within 0.5" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
