"""`make fuzz`, or `python -m tests.fuzz NAME...`: atheris on each target in turn, for FUZZ_SECONDS each."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["bscd.wire", "bscd.bsc", "bscd.bts", "bscd.rnc", "bscd.handset", "bscd.cbs"]):
    from bscd.daemon.process.logs import no_logging

    no_logging()
    from tests.fuzz.targets import samples

SAMPLES = {target.__name__: (target, seeds) for target, seeds in samples().items()}

if len(sys.argv) != 2:  # libFuzzer ends the process, so each target gets its own
    sys.exit(max(subprocess.call([sys.executable, "-m", "tests.fuzz", name]) for name in sys.argv[1:] or SAMPLES))
target, seeds = SAMPLES[sys.argv[1]]
corpus = Path(tempfile.mkdtemp(prefix=f"bscd-fuzz-{sys.argv[1]}-"))
for number, seed in enumerate(seeds):
    (corpus / f"seed{number}").write_bytes(seed)
seconds = os.environ.get("FUZZ_SECONDS", "180")
atheris.Setup(
    [sys.argv[0], str(corpus), f"-max_total_time={seconds}", "-timeout=10", f"-artifact_prefix={corpus}/"], target
)
atheris.Fuzz()
