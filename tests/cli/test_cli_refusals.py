import resource
from pathlib import Path

import numpy as np
import pytest


def folder_contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("", "command"),
        ("fti exact.npy", "'fti' was not expected; did you mean 'fit'?"),
        ("fit", "INPUT"),
        ("fit exact.npy", "--rank"),
        ("fit exact.npy --rnak 3", "'--rnak' was not expected; did you mean '--rank'?"),
        ("fit exact.npy --rank 3 --time_limit=3", "did you mean '--time-limit'?"),
        ("fit exact.npy --rank 3 --colour", "'--colour' was not expected (see"),
        ("fit exact.npy --rank 0", "--rank"),
        ("fit exact.npy --rank 2.5", "--rank"),
        ("fit exact.npy --rank 2 --target-error nan", "--target-error"),
        ("fit exact.npy --rank 2 --time-limit -1", "--time-limit"),
        ("fit exact.npy --rank 2 --flow sideways", "projected"),
        ("fit exact.npy --rank 2 --checkpoint --resume", "--checkpoint"),
        ("fit exact.npy --rank 2 --reshape 9,x", "--reshape"),
        ("fit exact.npy --rank 2 --reshape 9,9", "9 x 9"),
        ("fit exact.npy --rank 2 --invert-mask", "--mask"),
        ("fit exact.npy --rank 2 --absent maybe", "--absent"),
        ("fit exact.npy --init small.npz", "small.npz"),
        ("fit absent.npy --rank 2", "absent.npy"),
        ("fit exact.npy --rank 2 --out model.xyz", "model.xyz"),
        ("fit absent.npy --rank 2 --out nowhere/m.npz", "nowhere"),
        ("fit exact.npy --rank 2 --trajectory ./exact.npy", "exact.npy"),
        ("fit exact.npy --rank 2 --checkpoint link.npz", "link.npz"),
        ("fit exact.npy --rank 2 --out link.npz", "link.npz"),
        ("fit exact.npy --rank 2 --out m.npz --checkpoint ./m.npz", "m.npz"),
        ("fit exact.npy --rank 2 --out m.csv --trajectory m_factor_2.csv", "m_factor_2.csv"),
        ("export small.npz --out small.npz", "small.npz"),
        ("reconstruct small.npz --fill exact.npy --out exact.npy", "exact.npy"),
        ("reconstruct small.npz --var X --out x.npy", "--fill"),
        ("generate --shape 5 --rank 2 --out x.npy", "shape"),
        ("generate --shape 5,5 --rank 2 --collinearity 0.9 --out x.npy", "--collinearity"),
        ("generate --shape 2,2 --rank 5 --collinearity 0:0.1 --out x.npy", "mode 0"),
        ("generate --shape 100000,100000,100000 --rank 2 --out x.npy", "GB"),
    ],
)
def test_bad_input_exits_2_names_the_cause_and_changes_nothing(cli, planted, line, named):
    np.savez("small.npz", factor_0=np.ones((2, 1)), factor_1=np.ones((3, 1)))
    Path("link.npz").symlink_to("exact.npy")
    before = folder_contents()
    assert named in cli.refusal(line)
    assert folder_contents() == before


def test_a_failed_write_exits_1_and_keeps_the_earlier_model(cli, planted):
    cli.run("fit noisy.npy --rank 2 --out m.npz")
    before = folder_contents()
    done = cli.run(
        "fit noisy.npy --rank 3 --out m.npz",
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert "m.npz" in done.stderr
    assert folder_contents() == before
