"""The parts of the book that are written from the runs. Pages take them in with `include`."""

import platform
from importlib.metadata import version
from pathlib import Path

from plasmonlib.building.runner import Run
from plasmonlib.companion.checks import Kind, checks_table
from plasmonlib.companion.formatting import markdown_table
from plasmonlib.companion.parameters import VOCABULARY, as_typed
from plasmonlib.companion.verdicts import applied, tally

_PACKAGES = ["plasmonlib", "numpy", "scipy", "matplotlib", "papermill", "jupyter-book"]


def write_generated_pages(runs: list[Run], folder: Path) -> None:
    """Write each part as `folder/NAME.txt`, in Markdown."""
    parts = {
        "summary": _summary(runs),
        "statements": _tables(runs, "statement"),
        "published": _tables(runs, "published"),
        "runs": _runs(runs),
        "parameters": _parameters(runs),
        "versions": _versions(),
        "vocabulary": _vocabulary(runs),
    }
    folder.mkdir(exist_ok=True)
    for name, text in parts.items():
        (folder / f"{name}.txt").write_text(text + "\n", encoding="utf-8")


def _summary(runs: list[Run]) -> str:
    changed = sorted({name for run in runs for name in changed_parameters(run)})
    parameters = "its default parameters, which are the paper's where the paper has any"
    if changed:
        parameters = "**its own values** of " + ", ".join(f"`{name}`" for name in changed)
    return (
        f"This copy was built with {parameters}.\n\n"
        f"- The paper's claims: {_tally(runs, 'statement')}.\n"
        f"- Results from other work: {_tally(runs, 'published')}.\n"
        f"- Checks of our own calculations: {_tally(runs, 'invariant')}."
    )


def _tally(runs: list[Run], kind: Kind) -> str:
    checks = [check for run in runs for check in run.checks if check.kind == kind]
    tested = applied(checks, kind)
    parts = [tally(tested)] if tested else []
    if skipped := len(checks) - len(tested):
        parts.append(f"{skipped} not tested, being about other samples")
    return ", ".join(parts) or "none"


def changed_parameters(run: Run) -> list[str]:
    return [name for name, value in run.injected.items() if value != run.defaults[name]]


def _link(run: Run) -> str:
    return f"{{doc}}`/{run.source.page}`"


def _tables(runs: list[Run], kind: Kind) -> str:
    sections = [
        f"**{_link(run)}**\n\n```{{div}} checks\n\n{checks_table(checks)}\n```"
        for run in runs
        if (checks := applied(run.checks, kind))
    ]
    return "\n\n".join(sections) or "None applies at the parameters of this build."


def _runs(runs: list[Run]) -> str:
    rows = []
    for run in runs:
        invariants = [check.status for check in run.checks if check.kind == "invariant"]
        counts = [invariants.count("passed"), invariants.count("not applicable")]
        rows.append([_link(run), *map(str, counts), f"{run.seconds:.1f}"])
    return markdown_table(["Chapter", "Checks passed", "Skipped", "Seconds"], rows)


def _parameters(runs: list[Run]) -> str:
    rows = []
    for run in runs:
        values = []
        for name, value in (run.defaults | run.injected).items():
            text = f"{name}\u00a0=\u00a0{as_typed(value)}"
            values.append(f"**`{text}`**" if name in changed_parameters(run) else f"`{text}`")
        rows.append([f"`{run.source.stem}`", " ".join(values)])
    return f"```{{div}} parameters\n\n{markdown_table(['Chapter', 'Values'], rows)}\n```"


def _versions() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    system = f"{platform.system()} ({platform.machine()})"
    return f"Python {platform.python_version()} on {system}, with {packages}."


def _vocabulary(runs: list[Run]) -> str:
    used = {name for run in runs for name in run.defaults}
    rows = [
        [f"`{name}`", field.meaning, "a list, each " * field.many + field.allowed]
        for name, field in VOCABULARY.items()
        if name in used
    ]
    return markdown_table(["Name", "Meaning", "Allowed"], rows)
