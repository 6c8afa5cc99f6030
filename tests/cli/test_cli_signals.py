import contextlib
import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

# Noise puts the target out of reach, so only a signal ends this run before its time limit.
ENDLESS = "fit noisy.npy --rank 3 --target-error 1e-9 --time-limit 120 --progress --json"


def await_rounds(process, count):
    for _ in range(count):
        assert any(line.startswith("round") for line in process.stderr)


@contextlib.contextmanager
def running(cli, flags):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(cli.command(f"{ENDLESS} {flags}"), text=True, **pipes) as process:
        try:
            await_rounds(process, 2)
            yield process
        finally:
            process.kill()


def stop(process, number):
    process.send_signal(number)
    output, _ = process.communicate()
    assert process.returncode == 0
    return json.loads(output)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_best_model(cli, planted, tensor_of, number):
    with running(cli, "--out m.npz") as process:
        summary = stop(process, number)
    data = np.load("noisy.npy")
    error = np.linalg.norm(data - tensor_of("m.npz")) / np.linalg.norm(data)
    assert summary["stop_reason"] == "interrupted"
    assert summary["relative_error"] == pytest.approx(error)
    assert error < 0.05


def test_sigusr1_and_sigterm_write_checkpoints(cli, planted):
    checkpoint = Path("run.ckpt")
    with running(cli, "--checkpoint run.ckpt --checkpoint-interval 1000") as process:
        checkpoint.unlink()
        process.send_signal(signal.SIGUSR1)
        while not checkpoint.exists():
            await_rounds(process, 1)
        checkpoint.unlink()
        first = stop(process, signal.SIGTERM)
    with running(cli, "--checkpoint run.ckpt --resume") as process:
        second = stop(process, signal.SIGINT)
    assert second["history"][0] == first["history"][0]
    assert second["rounds"] > first["rounds"]


def test_a_terminal_gets_one_progress_line_that_is_erased(cli, planted):
    screen, terminal = pty.openpty()
    subprocess.run(
        cli.command("fit noisy.npy --rank 3 --rounds 2"),
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        check=True,
    )
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):
        while piece := os.read(screen, 4096):
            shown += piece
    os.close(screen)
    assert b"\r\x1b[Kround 1  error" in shown
    assert b"\n" not in shown
    assert shown.endswith(b"\r\x1b[K")
