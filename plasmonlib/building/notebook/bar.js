// A bar above a chapter's notebook: what to do, how the run went, and the way back.
// The notebook itself is JupyterLite's, and is reached through its commands and models.
(() => {
  const ROOT = new URL(".", document.currentScript.src);
  const SITE = new URL("../..", ROOT);
  const RUN_ALL = ["notebook:run-all-cells", "notebook:restart-run-all"];
  const LOADING = "Python is loading: up to 60 MB, the first time.";
  const TYPING = 'Write a plain number, such as 0.3, or a value with its unit in quotes, such as "3 THz".';
  const SLOW_MS = 120_000;

  let pythonStarted;
  let advice = "Change the values in the marked cell, then press “Run all”.";

  // After a rebuild, a cached notebook would be old, and cached settings name wheels that are gone.
  const plainFetch = window.fetch.bind(window);
  window.fetch = (what, options) => plainFetch(what, { cache: "no-cache", ...options });

  const bar = document.createElement("header");
  bar.id = "chapter-bar";
  bar.innerHTML = `
    <a href="../../../index.html">← The book</a>
    <p role="status"></p>
    <button name="parameters" disabled>Parameters</button>
    <button name="reset" disabled title="Return to the book's notebook. Yours is kept.">Reset</button>
    <button name="run" disabled>Run all</button>
    <button name="stop" hidden>Stop</button>`;
  const button = (name) => bar.querySelector(`[name=${name}]`);

  function say(state, words) {
    const line = bar.querySelector("p");
    if (line.textContent !== words) line.textContent = words;
    bar.dataset.state = state;
    const hasFocus = [button("run"), button("stop")].includes(document.activeElement);
    button("run").disabled = ["opening", "unavailable"].includes(state);
    button("run").hidden = state === "running";
    button("stop").hidden = state !== "running";
    if (hasFocus) button(state === "running" ? "stop" : "run").focus();
  }

  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  async function until(found) {
    while (!found()) await pause(100);
    return found();
  }

  const outputsOf = (cell) => cell.model.outputs?.toJSON() ?? [];
  const show = (cell, block) => cell.node.scrollIntoView({ block });

  /** The notebook of this name as the site has it today, or nothing if it is the reader's own. */
  async function inTheBook(path) {
    const json = async (name) => (await fetch(new URL(name, ROOT))).json();
    if (!(await json("chapters.json")).includes(path)) return undefined;
    return json(`files/${path.split("/").map(encodeURIComponent).join("/")}`);
  }

  /** What a reader has saved hides the book's notebook. Give it another name, and start again. */
  async function returnTo(original, panel, contents) {
    const { path } = panel.context;
    const content = panel.model.toJSON();
    const text = (notebook) => JSON.stringify(notebook.cells.map((cell) => cell.source));
    let note = "";
    if (text(content) !== text(original)) {
      const isTaken = (name) => contents.get(name).then(() => true, () => false);
      let kept;
      let number = 0;
      do kept = path.replace(/ipynb$/, `kept-${++number}.ipynb`);
      while (await isTaken(kept));
      const name = kept.split("/").pop();
      await contents.save(kept, { name, path: kept, type: "notebook", format: "json", content });
      note = ` Your earlier version is kept as ${kept}, under File → Open.`;
    }
    panel.model.dirty = false;
    await contents.delete(path);
    sessionStorage.setItem("note", note);
    location.reload();
  }

  function followTheBooksTheme(app) {
    const mode = localStorage.getItem("mode");
    const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
    const shade = mode === "dark" || (mode !== "light" && prefersDark) ? "Dark" : "Light";
    app.commands.execute("apputils:change-theme", { theme: `JupyterLab ${shade}` });
  }

  function completeLinks() {
    for (const link of document.querySelectorAll('a[href^="#site/"]')) {
      link.href = SITE + link.getAttribute("href").slice("#site/".length);
      link.target = "_blank";
    }
  }

  /** Python that fails unless every package arrived. Its imports take seconds, so they are done early. */
  function rehearsal(packages) {
    const names = JSON.stringify(packages.map((each) => each.split("/").pop().split("-")[0]));
    const imports = "import importlib.metadata, matplotlib.pyplot, scipy.special, plasmonlib.companion";
    return `exec('${imports}; list(map(importlib.metadata.distribution, ${names}))', {})`;
  }

  /** A kernel that cannot start never answers, so watch for the signs of that meanwhile. */
  async function startPython(panel, words, note = "") {
    const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
    const { pyodideUrl, loadPyodideOptions } = Object.values(config.litePluginSettings).find((each) => each.pyodideUrl);
    const code = rehearsal(loadPyodideOptions.packages);
    const core = new URL("pyodide.asm.wasm", new URL(pyodideUrl, location.href));
    const remedy = "Check your connection, and reload this page.";
    const giveUp = () => say("unavailable", `Python could not be loaded from ${core.host}. ${remedy}`);
    say("starting", `${words} ${advice}${note}`);

    let reply;
    let isMissing = false;
    const slow = Date.now() + SLOW_MS;
    const miss = () => (isMissing = true);
    for (const file of [core, new URL("python_stdlib.zip", core)]) {
      fetch(file, { method: "HEAD" }).then(({ status }) => status === 404 && miss(), miss);
    }
    const watcher = setInterval(() => {
      if (isMissing || panel.node.querySelector(".jp-KernelStatus-error")) giveUp();
      else if (Date.now() > slow && ["starting", "running"].includes(bar.dataset.state)) {
        say(bar.dataset.state, `Python is still loading from ${core.host}. If nothing is arriving, reload this page.`);
      }
    }, 500);
    while (!reply) {
      const kernel = await until(() => panel.sessionContext.session?.kernel);
      const request = async () => kernel.requestExecute({ code, silent: true }).done;
      reply = await request().catch(() => pause(1000)); // it was restarted meanwhile
    }
    clearInterval(watcher);
    if (reply.content.status !== "ok") giveUp();
    else if (["starting", "unavailable"].includes(bar.dataset.state)) say("ready", advice + note);
  }

  /** A busy Python hears no interrupt in a browser, so it is replaced. */
  async function stop(panel) {
    const words = "The run was stopped, and Python is starting again.";
    say("opening", words);
    await panel.sessionContext.restartKernel();
    await (pythonStarted = startPython(panel, words));
  }

  /** Jupyter would jump to the last cell, away from the values that were just changed. */
  async function runAllInPlace(app, { content }) {
    say("running", "Waiting for Python…");
    await pythonStarted; // Jupyter skips every cell while it has no kernel
    if (bar.dataset.state !== "running") return;
    const { activeCellIndex } = content;
    content.scrollToItem = async () => {};
    app.commands.execute(RUN_ALL[0]);
    delete content.scrollToItem;
    content.activeCellIndex = activeCellIndex;
  }

  /** A misspelt parameter is a new name to Python, and the run would ignore it without a word. */
  function unusedNames(code, original) {
    const isMarked = (cell) => cell.hasClass("chapter-parameters");
    const textOf = (cell) => cell.model.sharedModel.source;
    const others = code.filter((cell) => !isMarked(cell)).map(textOf);
    const known = new Set([...others, ...original.cells.map((cell) => cell.source)].join("\n").match(/\w+/g));
    const given = code.filter(isMarked).map(textOf).join("\n");
    const isUsedThere = (name) => given.split(new RegExp(`\\b${name}\\b`)).length > 2;
    return (given.match(/^\w+(?= *=)/gm) ?? []).filter((name) => !known.has(name) && !isUsedThere(name));
  }

  async function report(panel, run, original) {
    const code = panel.content.widgets.filter((cell) => cell.model.type === "code");
    const isRunning = () => bar.dataset.state === "running";
    say("running", "Waiting for Python…");
    const counter = setInterval(() => {
      const at = code.findIndex((cell) => cell.model.executionState === "running");
      if (at > 0 && isRunning()) say("running", `Running cell ${at + 1} of ${code.length}…`);
    }, 500);
    await Promise.allSettled([run]);
    clearInterval(counter);
    if (!isRunning()) return;

    const errorOf = (cell) => outputsOf(cell).find((output) => output.output_type === "error");
    const stopped = code.find(errorOf);
    const checks = code.flatMap(outputsOf).findLast((output) => output.metadata?.plasmonlib?.checks);
    const verdict = checks?.data["text/markdown"].match(/<\/b>(.*)<\/summary>/)?.[1];
    const [unused] = original ? unusedNames(code, original) : [];
    if (stopped) {
      const isMistyped = stopped.hasClass("chapter-parameters");
      const reason = isMistyped ? `Python cannot read the marked cell. ${TYPING}` : errorOf(stopped).evalue;
      say("failed", `Stopped: ${reason.split("\n")[0]}`);
      show(stopped, "nearest");
    } else if (unused) say("failed", `This chapter has no parameter ${unused}, so that value had no effect.`);
    else if (verdict) say("finished", `Finished. Your results are below.${verdict}`);
    else say("ready", advice);
    panel.context.save();
  }

  async function open() {
    document.body.prepend(bar);
    new ResizeObserver(() => {
      document.body.style.setProperty("--bar-height", `${bar.offsetHeight}px`);
      window.dispatchEvent(new Event("resize"));
    }).observe(bar);
    if (location.protocol === "file:") {
      return say("unavailable", "This needs a web server. Press the button on the chapter's page to see how to start one.");
    }
    say("opening", "Opening the notebook…");
    new MutationObserver(completeLinks).observe(document.body, { childList: true, subtree: true });
    const app = await until(() => window.jupyterapp);
    const { contents } = app.serviceManager;
    await app.restored;
    followTheBooksTheme(app);
    const path = new URLSearchParams(location.search).get("path") ?? "";
    if (!path.endsWith(".ipynb") || !(await contents.get(path).catch(() => null))) {
      return say("unavailable", "This site has no such notebook. Open one from its chapter's page.");
    }
    const panel = await until(() => app.shell.currentWidget);
    await panel.context.ready;

    const { page, edition } = panel.model.getMetadata("plasmonlib") ?? {};
    const original = await inTheBook(path);
    const note = sessionStorage.getItem("note");
    sessionStorage.removeItem("note");
    if (original && original.metadata.plasmonlib.edition !== edition && note === null) {
      return returnTo(original, panel, contents);
    }
    if (page) bar.querySelector("a").href = `${SITE}${page}.html`;

    const cells = panel.content.widgets;
    const parameters = cells.find((cell) => cell.model.getMetadata("tags")?.includes("parameters"));
    if (/^\w+.*=/m.test(parameters?.model.sharedModel.source ?? "")) {
      parameters.addClass("chapter-parameters");
      parameters.model.sharedModel.changed.connect((_, { sourceChange }) => {
        if (sourceChange && bar.dataset.state === "finished") say("ready", advice);
      });
      panel.content.activeCellIndex = cells.indexOf(parameters);
      Object.assign(button("parameters"), { disabled: false, onclick: () => show(parameters, "center") });
      await panel.revealed;
      setTimeout(show, 1000, parameters, "nearest"); // once the equations above it have taken their room
    } else advice = "This page has no parameters. Click on its code to edit that, then press “Run all”.";
    button("reset").disabled = !original;
    button("reset").onclick = () => returnTo(original, panel, contents);
    button("run").onclick = () => runAllInPlace(app, panel);
    button("stop").onclick = () => stop(panel);
    app.commands.commandExecuted.connect((_, { id, result }) => {
      if (RUN_ALL.includes(id)) report(panel, result, original);
    });

    await (pythonStarted = startPython(panel, LOADING, note ?? ""));
  }

  document.addEventListener("DOMContentLoaded", open);
})();
