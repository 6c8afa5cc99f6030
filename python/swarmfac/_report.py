"""One self-contained HTML page about a fit or a scan."""

import io
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

from . import _native
from ._axes import mode_title, printable, slice_names
from ._diagnose import Diagnostics, diagnose
from ._maps import plane_of
from ._model import Model, ModelLike, Result, as_model, is_plain
from ._scan import Scan, evidence_table, remarks, scan_behind
from ._tensor import Absent, TensorLike

_COMPONENTS_PER_FIGURE = 10
_MOST_DRAWN_COMPONENTS = 40
_MOST_LISTED_ROWS = 500

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d0d7de; }
svg { display: block; max-width: 100%; height: auto; margin: 1rem 0; }
table { display: block; overflow-x: auto; border-collapse: collapse;
        font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 1.4rem 0.15rem 0; text-align: left; }
th { border-bottom: 1px solid #d0d7de; }
summary { cursor: pointer; margin: 0.3rem 0; }
.warning { background: #fff8c5; padding: 0.4rem 0.8rem; }
footer { margin-top: 2.5rem; color: #59636e; }
"""


def report(
    subject: ModelLike | Scan,
    path: str | os.PathLike[str],
    *,
    tensor: TensorLike | None = None,
    mask: TensorLike | None = None,
    absent: Absent | None = None,
    cut_scatter: Sequence[float] | None = None,
    uncertainty: TensorLike | None = None,
    entry_weights: TensorLike | None = None,
    image_modes: Sequence[int] | None = None,
    title: str = "swarmfac report",
) -> None:
    """Write a page about a model or a scan, atomically.

    With `tensor`, and its gaps and weights as for fit(), the page also shows outliers.
    `image_modes` is as for plot.maps().
    """
    if os.path.splitext(path)[1].lower() not in (".html", ".htm"):
        raise _native.InputError(f"{path}: the page's name must end in .html")
    model = subject.best if isinstance(subject, Scan) else as_model(subject)
    given: dict[str, Any] = {"mask": mask, "absent": absent, "cut_scatter": cut_scatter}
    given |= {"uncertainty": uncertainty, "entry_weights": entry_weights}
    for name, value in given.items():
        if tensor is None and value is not None:
            raise _native.InputError(f"{name} needs tensor")
    diagnostics = None if tensor is None else diagnose(model, tensor, **given)
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
{_tag("title", title)}
<style>{_STYLE}</style>
</head>
<body>
{_tag("h1", title)}
{"".join(_sections(model, diagnostics, image_modes))}
<footer>Written by swarmfac {_native.version}.</footer>
</body>
</html>
"""
    _native.write_file(os.fsencode(path), page.encode(errors="replace"))


def _sections(
    model: Model, diagnostics: Diagnostics | None, image_modes: Sequence[int] | None
) -> Iterator[str]:
    from . import plot

    yield _table(None, _overview(model, diagnostics))
    if isinstance(model, Result):
        yield _tag("p", model.evidence, "" if model.confident else "warning")
        yield from (_tag("p", text, "warning") for text in model.warnings)

    if (outcome := scan_behind(model)) is not None:
        yield _tag("h2", "Rank scan")
        yield _tag("p", outcome.reason, "" if outcome.clear else "warning")
        yield _svg(plot.scan, outcome)
        headings, *rows = evidence_table(outcome)
        yield _table(headings, rows)
        yield from (_tag("p", text) for text in remarks(outcome))

    yield _tag("h2", "Components")
    drawn = range(min(model.rank, _MOST_DRAWN_COMPONENTS))
    if image_modes is not None or plane_of(model) is not None:
        yield _svg(partial(plot.maps, image_modes=image_modes), model, drawn)
        signed = any(factor.min() < 0 for factor in model.factors)
        low = "zero, or at its lowest value if that is negative," if signed else "zero"
        yield _tag("p", f"Each map runs from dark at {low} to yellow at its own peak.")
    for first in drawn[::_COMPONENTS_PER_FIGURE]:
        yield _svg(plot.components, model, drawn[first : first + _COMPONENTS_PER_FIGURE])
    if len(drawn) < model.rank:
        yield _tag("p", f"These are the first {len(drawn)} of {model.rank} components.")
    yield from (_factor_table(model, mode) for mode in range(len(model.shape)))

    if diagnostics is not None:
        yield _tag("h2", "Outliers")
        yield _tag("p", "A slice high up is fitted badly. One far right shapes the model strongly.")
        yield _svg(plot.outliers, diagnostics)
        yield from (_tag("p", text, "warning") for text in diagnostics.warnings)

    if isinstance(model, Result) and model.history:
        yield _tag("h2", "Search")
        yield _svg(plot.convergence, model)
        options = [(k, str(v)) for k, v in model.options.items() if v not in (None, [])]
        yield f"<details>{_tag('summary', 'Options')}{_table(None, options)}</details>\n"


def _overview(model: Model, diagnostics: Diagnostics | None) -> Iterator[tuple[str, str]]:
    lengths = zip(model.shape, model.mode_names, strict=True)
    yield "Shape", " \N{MULTIPLICATION SIGN} ".join(f"{n} {m or ''}".strip() for n, m in lengths)
    yield "Rank", str(model.rank)
    if isinstance(model, Result):
        yield "Relative error", f"{model.relative_error:.6g}"
        if not is_plain(model):
            weights = {"uncertainty": " with uncertainties", "entry_weights": " with weights"}
            name = model.loss + weights.get(model.weighting or "", "")
            yield f"Loss, {name}", f"{model.loss_value:.6g}"
        minimised = model.relative_error
        if model.normalised_error is not None:
            minimised = model.normalised_error
            mode = mode_title(model, model.options["normalise"])
            yield f"Relative error with {mode} normalised, as fitted", f"{minimised:.6g}"
        if is_plain(model) and model.objective > (1 + 1e-6) * minimised**2 / 2:
            yield "Objective, with penalties", f"{model.objective:.6g}"
        yield "KKT residual", f"{model.kkt_residual:.2g}"
        reason = model.stop_reason.replace("_", " ")
        yield "Stopped by", f"{reason}, in round {model.rounds}, after {model.seconds:.3g} s"
        if model.init_components:
            yield "Components of the start", ", ".join(map(str, model.init_components))
    if diagnostics is not None:
        yield "Relative error on the given data", f"{diagnostics.relative_error:.6g}"
        if diagnostics.weighted or diagnostics.loss != "squared":
            yield "Loss on the given data", f"{diagnostics.loss_value:.6g}"
        if diagnostics.core_consistency is not None:
            yield "Core consistency", f"{diagnostics.core_consistency:.1f}"


def _factor_table(model: Model, mode: int) -> str:
    title, factor = mode_title(model, mode), model.factors[mode]
    listed = zip(slice_names(model, mode), factor[:_MOST_LISTED_ROWS], strict=False)
    table = _table(
        [title, *(f"component {r}" for r in range(model.rank))],
        ([name, *(f"{value:.4g}" for value in row)] for name, row in listed),
    )
    cut = f", the first {_MOST_LISTED_ROWS} rows" if len(factor) > _MOST_LISTED_ROWS else ""
    return f"<details>{_tag('summary', f'Values for {title}{cut}')}{table}</details>\n"


def _tag(name: str, text: str, kind: str = "") -> str:
    """The one way by which text enters the page outside a picture."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(printable(text))}</{name}>"


def _table(headings: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(_tag("th", text) for text in headings)] if headings else []
    lines += ["".join(_tag("td", text) for text in row) for row in rows]
    return "<table>\n" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>\n"


def _svg(draw: Callable[..., Any], *arguments: Any) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    settings: dict[Any, Any] = {"svg.fonttype": "none", "text.usetex": False}
    buffer = io.StringIO()
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        draw(*arguments, figure=Figure()).savefig(buffer, format="svg", metadata=no_metadata)
    text = buffer.getvalue()
    return text[text.index("<svg") :]
