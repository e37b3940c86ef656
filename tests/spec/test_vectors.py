"""The frozen vectors, against the spec package and the host's encoder."""

import json

import numpy as np
import pytest

from sparsimu import bundled
from sparsimu.codec.matrices import matrix_checksum
from sparsimu.codec.transform import db2_bands
from sparsimu.wire.cases import make_case
from sparsimu.wire.framing import Frame
from sparsimu.wire.messages import Description
from sparsimu.wire.proof import expected_proof
from sparsimu.wire.recording import Record
from sparsimu_spec.entropy import cumulative_frequencies
from sparsimu_spec.generator import Generator
from sparsimu_spec.matrices import matrix_table, permutation
from sparsimu_spec.settings import Settings

BLOCKS = json.loads((bundled.VECTORS / "building_blocks.json").read_text())
WINDOWS = json.loads((bundled.VECTORS / "windows.json").read_text())["cases"]
WINDOWS += json.loads((bundled.VECTORS / "rest.json").read_text())["cases"]
LAYERED = json.loads((bundled.VECTORS / "layered.json").read_text())
PROOFS = json.loads((bundled.VECTORS / "proofs.json").read_text())
BATTERY = json.loads((bundled.VECTORS / "battery.json").read_text())


@pytest.mark.parametrize("case", BLOCKS["generator"])
def test_generator(case):
    generator = Generator(case["seed"])
    assert [generator.draw() for _ in case["draws"]] == case["draws"]


@pytest.mark.parametrize("case", BLOCKS["matrices"])
def test_matrices(case):
    settings = Settings(**case["settings"])
    assert matrix_table(settings).hex() == case["table"]
    assert permutation(settings) == case["permutation"]
    assert matrix_checksum(settings) == case["checksum"]


@pytest.mark.parametrize("case", BLOCKS["db2"])
def test_db2(case):
    assert db2_bands(np.array(case["signal"])).tolist() == case["bands"]


def test_entropy_bounds():
    assert cumulative_frequencies() == np.ravel(BLOCKS["entropy_bounds"]).tolist()


@pytest.mark.parametrize(
    "case", BLOCKS["descriptions"] + PROOFS["descriptions"] + BATTERY["descriptions"]
)
def test_descriptions(case):
    fields = {k: tuple(v) if isinstance(v, list) else v for k, v in case["fields"].items()}
    fields["extra"] = bytes.fromhex(case.get("log_state", ""))
    description = Description(**fields | {"settings": Settings(**fields["settings"])})
    assert description.to_frame().hex() == case["frame"]
    assert Description.from_frame(Frame(bytes.fromhex(case["frame"]))) == description


@pytest.mark.parametrize("case", PROOFS["proofs"] + LAYERED["proofs"])
def test_proofs(case):
    assert expected_proof(Settings(**case["settings"])) == case["proof"]


@pytest.mark.parametrize("case", BLOCKS["records"])
def test_records(case):
    record = Record(case["kind"], case["source"], case["unix_ms"], bytes.fromhex(case["data"]))
    assert record.to_bytes().hex() == case["bytes"]


@pytest.mark.parametrize("case", WINDOWS + LAYERED["cases"], ids=lambda case: case["name"])
def test_windows(case):
    settings = Settings(**case["settings"])
    counts = np.frombuffer(bytes.fromhex(case["samples"]), ">i2").reshape(-1, settings.channels)
    assert make_case(case["name"], settings, counts, first=case["first"]) == case
