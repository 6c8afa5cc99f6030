"""swarmfac-mpi fit --split, against NumPy and against one process."""

import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

LAUNCH = Path(__file__).resolve().parents[1] / "swarm/mpi/launch.sh"


class Ranks:
    def __init__(self, program):
        self.path = program.with_name("swarmfac-mpi")

    def command(self, ranks, line, wrapper=()):
        launcher = [LAUNCH, "mpiexec", "-q", "--mca", "odls_base_sigkill_timeout", "0"]
        return [*launcher, "-n", str(ranks), *wrapper, self.path, "fit", *line.split()]

    def run(self, ranks, line, status=0):
        done = subprocess.run(
            self.command(ranks, line), capture_output=True, text=True, timeout=300, check=False
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, ranks, line):
        return json.loads(self.run(ranks, line + " --json").stdout)


@pytest.fixture
def mpi(cli):
    ranks = Ranks(cli.path)
    if not ranks.path.exists():
        pytest.skip("MPI is not built")
    return ranks


def noisy(shape, rank=3):
    rng = np.random.default_rng(0)
    exact = np.einsum("ir,jr,kr->ijk", *(rng.random((length, rank)) ** 2 for length in shape))
    return exact + 0.01 * rng.random(shape)


def save_entries(path, tensor, base):
    places = np.argwhere(tensor != 0)
    np.savetxt(path, np.column_stack([places + base, tensor[tensor != 0]]), fmt="%.17g")


def error_of(model, tensor):
    return np.sqrt(np.nansum((tensor - model) ** 2) / np.nansum(tensor**2))


@pytest.mark.parametrize(
    ("shape", "layout", "flags"),
    [
        ((41, 30, 28), "C", "--compression on"),
        ((3, 16, 5), "F", ""),
        ((13, 9, 8), "C", "--mask mask.npy"),
    ],
)
def test_a_dense_file_is_read_in_parts(cli, mpi, tensor_of, shape, layout, flags):
    tensor = noisy(shape)
    np.save("data.npy", np.asarray(tensor, order=layout))
    if "mask" in flags:
        mask = np.random.default_rng(1).random(shape) > 0.2
        np.save("mask.npy", mask)
        tensor[~mask] = np.nan
    line = f"data.npy --rank 3 --rounds 2 {flags}"
    split = mpi.json(4, f"{line} --split 4 --out model.npz")
    alone = cli.json(f"fit {line}")
    assert split["relative_error"] == pytest.approx(error_of(tensor_of("model.npz"), tensor))
    assert split["relative_error"] == pytest.approx(alone["relative_error"], rel=1e-6)
    assert split["warnings"] == alone["warnings"]


@pytest.mark.parametrize(("base", "absent"), [(1, "zero"), (0, "missing")])
def test_each_rank_reads_a_stretch_of_a_sparse_file(cli, mpi, tensor_of, base, absent):
    tensor = noisy((12, 9, 8))
    tensor[np.random.default_rng(1).random(tensor.shape) < 0.3] = 0
    tensor[1:, 0, :] = tensor[1:, :, 0] = 0  # the first stretch alone shows where indices begin
    save_entries("data.tns", tensor, base)
    line = f"data.tns --rank 2 --rounds 2 --absent {absent}"
    split = mpi.json(3, f"{line} --split 3 --out model.npz")
    truth = np.where(tensor == 0, np.nan, tensor) if absent == "missing" else tensor
    assert split["relative_error"] == pytest.approx(error_of(tensor_of("model.npz"), truth))
    assert split["relative_error"] == pytest.approx(cli.json(f"fit {line}")["relative_error"])
    assert not any("read all of it" in warning for warning in split["warnings"])


def test_other_formats_are_read_whole_with_a_warning(mpi, tensor_of):
    tensor = noisy((5, 10, 8))
    mask = np.random.default_rng(1).random(tensor.shape) > 0.1
    np.savez_compressed("data.npz", x=tensor)
    np.save("mask.npy", mask)
    tensor[~mask] = np.nan
    split = mpi.json(2, "data.npz --mask mask.npy --rank 3 --rounds 1 --split 2 --out model.npz")
    assert split["relative_error"] == pytest.approx(error_of(tensor_of("model.npz"), tensor))
    assert "each rank read all of it" in split["warnings"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("data.tns --split 3", "--split is 3, but must divide the number of MPI ranks, 2"),
        ("data.tns --split 2 --loss poisson", "--split works only with --loss squared"),
        ("data.tns --split 2 --normalise 0", "--normalise does not go with --split"),
        ("data.tns --split 2", "MPI rank 1: data.tns: line 61: "),
    ],
)
def test_refusals_are_printed_once(mpi, line, message):
    save_entries("data.tns", noisy((5, 4, 3)), 1)
    with Path("data.tns").open("a") as file:
        file.write("1 2 three 4\n")
    errors = mpi.run(2, f"{line} --rank 2", status=2).stderr
    assert errors.count("swarmfac-mpi: ") == 1
    assert message in errors


def test_a_run_killed_at_random_moments_resumes_to_the_same_bits(mpi):
    np.save("data.npy", noisy((41, 30, 28), rank=6))
    line = "data.npy --rank 4 --split 2 --compression on --round-sweeps 6 --patience 1000000"
    saving = f"{line} --checkpoint run.ckpt --checkpoint-interval 0 --resume"
    checkpoint, ids = Path("run.ckpt"), Path("ids")
    noting_id = ["sh", "-c", 'echo $$ >>ids; exec "$@"', "sh"]
    moments = random.Random(0)
    for _ in range(20):
        ids.write_text("")
        before = checkpoint.exists() and checkpoint.stat().st_size
        command = mpi.command(2, f"{saving} --rounds 1000000 --time-limit 100", noting_id)
        with subprocess.Popen(command) as launcher:
            while (checkpoint.exists() and checkpoint.stat().st_size) == before:
                assert launcher.poll() is None
                time.sleep(0.001)
            time.sleep(moments.uniform(0, 0.01))
            os.kill(int(moments.choice(ids.read_text().split())), signal.SIGKILL)
        assert launcher.returncode != 0

    rounds = mpi.json(2, f"{saving} --rounds 1")["rounds"]
    assert rounds >= 20
    resumed = mpi.json(4, f"{saving} --rounds {rounds + 3} --out resumed.ktensor")
    unbroken = mpi.json(2, f"{line} --rounds {rounds + 3} --out unbroken.ktensor")
    assert Path("resumed.ktensor").read_bytes() == Path("unbroken.ktensor").read_bytes()
    assert resumed["particle_errors"] == unbroken["particle_errors"]
