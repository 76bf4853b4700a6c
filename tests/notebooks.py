"""Using a chapter's notebook in Chromium as a reader does, from its button."""

import json
import re
from pathlib import Path

PATIENCE_MS = 10 * 60_000
NOTEBOOK = "jupyterapp.shell.currentWidget"


def pages_with_a_button(site):
    return [
        path.relative_to(site).with_suffix("").as_posix()
        for path in sorted(Path(site).glob("book/**/*.html"))
        if b'class="run-chapter"' in path.read_bytes()
    ]


def press_the_button(page, chapter):
    page.goto(f"{chapter}.html")
    assert not [url for url in page.requested if "/_live/" in url and "/explorer/" not in url]
    with page.context.expect_page(timeout=PATIENCE_MS) as opened:
        page.get_by_role("link", name="Run with my numbers").click()
    return opened.value


def status(notebook, *states):
    """What the bar says once it is in one of these states, or has given up."""
    any_of = ", ".join(f"[data-state={state}]" for state in (*states, "unavailable"))
    return notebook.locator(f"#chapter-bar:is({any_of}) p").inner_text(timeout=PATIENCE_MS)


def type_in(notebook, name, value):
    """Replace the line that sets a parameter."""
    line = notebook.locator(".chapter-parameters .cm-line", has_text=re.compile(f"^{name} ="))
    line.click(click_count=3)
    notebook.keyboard.insert_text(f"{name} = {value}\n")


def run_all(notebook):
    notebook.get_by_role("button", name="Run all", exact=True).click(timeout=PATIENCE_MS)
    return status(notebook, "finished", "failed")


def outputs(notebook):
    return notebook.evaluate(f"{NOTEBOOK}.model.toJSON().cells.flatMap((c) => c.outputs ?? [])")


def verdicts(notebook):
    """The status of each check, the kinds of warning, and anything that went to stderr."""
    shown = outputs(notebook)
    marks = [(output.get("metadata") or {}).get("plasmonlib", {}) for output in shown]
    return (
        [(check["name"], check["status"]) for mark in marks for check in mark.get("checks", ())],
        [mark["warning"].partition(":")[0] for mark in marks if "warning" in mark],
        [output["text"] for output in shown if output.get("name") == "stderr"],
    )


def ask(notebook, expression):
    """The value of an expression in the notebook's kernel, by way of JSON."""
    script = f"""(code) => new Promise((resolve) => {{
        const {{ kernel }} = {NOTEBOOK}.sessionContext.session;
        kernel.requestExecute({{ code }}).onIOPub = ({{ content }}) => {{
            const answer = content.text ?? content.evalue;
            if (answer) resolve(answer);
        }};
    }})"""
    return json.loads(notebook.evaluate(script, f"import json; print(json.dumps({expression}))"))
