// A bar above a chapter's notebook: what to do, how the run went, and the way back.
// The notebook itself is JupyterLite's, and is reached through its commands and models.
(() => {
  const ROOT = new URL(".", document.currentScript.src);
  const SITE = new URL("../..", ROOT);
  const RUN_ALL = ["notebook:run-all-cells", "notebook:restart-run-all"];
  const READY = "Change the values in the marked cell, then press “Run all”.";
  const LOADING = "Python is loading: 60 MB, the first time. Meanwhile, change the values in the marked cell.";
  const SLOW_MS = 180_000;
  // These take seconds, which the reader is spending on the parameters anyway.
  const IMPORTS = "exec('import matplotlib.pyplot, scipy.special, plasmonlib.companion', {})";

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
    <button name="run" disabled>Run all</button>`;
  const button = (name) => bar.querySelector(`[name=${name}]`);

  function say(state, words) {
    const line = bar.querySelector("p");
    if (line.textContent !== words) line.textContent = words;
    bar.dataset.state = state;
    button("run").disabled = ["opening", "running", "unavailable"].includes(state);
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

  /** A kernel that cannot start never answers, so watch for the signs of that meanwhile. */
  async function startPython(panel, note) {
    const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
    const { pyodideUrl } = Object.values(config.litePluginSettings).find((each) => each.pyodideUrl);
    const core = new URL("pyodide.asm.wasm", new URL(pyodideUrl, location.href));
    const advice = "Check your connection, and reload this page.";
    const giveUp = () => say("unavailable", `Python could not be loaded from ${core.host}. ${advice}`);
    say("starting", LOADING + note);

    let reply;
    let isMissing = false;
    const slow = Date.now() + SLOW_MS;
    fetch(core, { method: "HEAD" })
      .then(({ status }) => status === 404, () => true)
      .then((missing) => (isMissing = missing));
    const watcher = setInterval(() => {
      if (isMissing || panel.node.querySelector(".jp-KernelStatus-error")) giveUp();
      else if (Date.now() > slow && bar.dataset.state === "starting") {
        say("starting", `Python is still loading from ${core.host}. If nothing is arriving, reload this page.`);
      }
    }, 500);
    while (!reply) {
      const kernel = await until(() => panel.sessionContext.session?.kernel);
      const request = async () => kernel.requestExecute({ code: IMPORTS, silent: true }).done;
      reply = await request().catch(() => pause(1000)); // it was restarted meanwhile
    }
    clearInterval(watcher);
    if (reply.content.status !== "ok") giveUp();
    else if (["starting", "unavailable"].includes(bar.dataset.state)) say("ready", READY + note);
  }

  async function report(panel, run) {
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
    if (stopped) {
      say("failed", `Stopped: ${errorOf(stopped).evalue.split("\n")[0]}`);
      show(stopped, "end");
    } else if (verdict) say("finished", `Finished.${verdict}`);
    else say("ready", READY);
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
    if (parameters) {
      parameters.addClass("chapter-parameters");
      panel.content.activeCellIndex = cells.indexOf(parameters);
      Object.assign(button("parameters"), { disabled: false, onclick: () => show(parameters, "center") });
      await panel.revealed;
      setTimeout(show, 1000, parameters, "nearest"); // once the equations above it have taken their room
    }
    button("reset").disabled = !original;
    button("reset").onclick = () => returnTo(original, panel, contents);
    button("run").onclick = () => app.commands.execute(RUN_ALL[0]);
    app.commands.commandExecuted.connect((_, { id, result }) => {
      if (RUN_ALL.includes(id)) report(panel, result);
    });

    await startPython(panel, note ?? "");
  }

  document.addEventListener("DOMContentLoaded", open);
})();
