// A bar above a chapter's notebook: what to do, how the run went, and the way back.
// The notebook itself is JupyterLite's, and is reached through its commands and models.
(() => {
  const ROOT = new URL(".", document.currentScript.src);
  const SITE = new URL("../..", ROOT);
  const RUN_ALL = ["notebook:run-all-cells", "notebook:restart-run-all", "runmenu:run-all"];
  const WARM_UP = "import matplotlib.pyplot, scipy.special, plasmonlib.companion; del matplotlib, scipy, plasmonlib";
  const READY = "Change the values in the marked cell, then press “Run all”.";

  // After a rebuild, a cached setting would name wheels that are gone.
  const plainFetch = window.fetch.bind(window);
  window.fetch = (what, options) => plainFetch(what, { cache: "no-cache", ...options });

  const bar = document.createElement("header");
  bar.id = "chapter-bar";
  bar.innerHTML = `
    <a hidden>← The book</a>
    <p role="status"></p>
    <button name="parameters" disabled>Parameters</button>
    <button name="reset" disabled title="Return to the book's own notebook. Yours is kept.">Reset</button>
    <button name="run" disabled>Run all</button>`;
  const button = (name) => bar.querySelector(`[name=${name}]`);

  function say(state, words) {
    bar.dataset.state = state;
    bar.querySelector("p").textContent = words;
    button("run").disabled = ["opening", "running", "unavailable"].includes(state);
  }

  async function until(found) {
    while (!found()) await new Promise((resolve) => setTimeout(resolve, 50));
    return found();
  }

  const cellsOf = (panel) => panel.content.widgets;
  const outputsOf = (cell) => cell.model.outputs?.toJSON() ?? [];
  const show = (cell) => cell?.node.scrollIntoView({ block: "center" });

  // The browser keeps what the reader saved, which hides the book's notebook of that name.
  async function setAsideAndReload(app, panel) {
    const { contents } = app.serviceManager;
    const { path } = panel.context;
    const address = new URL(location.href);
    const exists = (name) => contents.get(name).then(() => true, () => false);
    let kept, number = 0;
    do kept = path.replace(/\.ipynb$/, `.kept-${++number}.ipynb`);
    while (await exists(kept));
    await contents.save(kept, { type: "notebook", format: "json", name: kept.split("/").pop(), content: panel.model.toJSON() });
    panel.context.dispose();
    await contents.delete(path);
    sessionStorage.setItem("kept", kept);
    location.replace(address);
  }

  async function editionInBook(path) {
    const name = path.split("/").map(encodeURIComponent).join("/");
    const listing = await fetch(new URL(`api/contents/${name.replace(/[^/]*$/, "all.json")}`, ROOT));
    if (!listing.ok || !(await listing.json()).content.some((file) => file.path === path)) return;
    return (await (await fetch(new URL(`files/${name}`, ROOT))).json()).metadata.plasmonlib?.edition;
  }

  function followTheBooksTheme(app) {
    const mode = localStorage.getItem("mode");
    const isDark = mode === "dark" || (mode !== "light" && matchMedia("(prefers-color-scheme: dark)").matches);
    app.commands.execute("apputils:change-theme", { theme: `JupyterLab ${isDark ? "Dark" : "Light"}` });
  }

  function completeLinks() {
    for (const link of document.querySelectorAll('a[href^="#site/"]')) {
      link.href = SITE + link.getAttribute("href").slice("#site/".length);
      link.target = "_blank";
    }
  }

  // A kernel that cannot start only stays busy, so look for its files ourselves.
  async function startPython(panel) {
    const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
    const { pyodideUrl } = Object.values(config.litePluginSettings).find((each) => each.pyodideUrl);
    const { host } = new URL(pyodideUrl, location.href);
    const reply = await fetch(pyodideUrl).catch(() => null);
    if (!reply?.ok) throw new Error(`Python could not be fetched from ${host}.`);
    const kernel = await until(() => panel.sessionContext.session?.kernel);
    const { content } = await kernel.requestExecute({ code: WARM_UP, silent: true }).done;
    if (content.status !== "ok") throw new Error(`Python arrived incomplete: ${content.evalue}`);
  }

  async function report(panel, run) {
    const code = cellsOf(panel).filter((cell) => cell.model.type === "code");
    const count = () => {
      const done = code.filter((cell) => cell.model.executionState !== "running").length;
      say("running", `Running cell ${Math.min(done + 1, code.length)} of ${code.length}…`);
    };
    say("running", "Running…");
    const counter = setInterval(count, 500);
    await Promise.allSettled([run]);
    clearInterval(counter);
    const isError = (output) => output.output_type === "error";
    const stopped = code.find((cell) => outputsOf(cell).some(isError));
    const last = code.findLast((cell) => outputsOf(cell).some((o) => o.metadata?.plasmonlib?.checks));
    const verdict = last && (await until(() => last.node.querySelector("details.checks summary")));
    if (stopped) say("failed", `Stopped: ${outputsOf(stopped).find(isError).evalue.split("\n")[0]}`);
    else if (verdict) say("finished", `Finished. ${verdict.textContent.replace("Checks.", "").trim()}`);
    else say("ready", READY);
    show(stopped);
  }

  async function open() {
    document.body.prepend(bar);
    new ResizeObserver(() => {
      document.body.style.setProperty("--bar-height", `${bar.offsetHeight}px`);
      window.dispatchEvent(new Event("resize"));
    }).observe(bar);
    if (location.protocol === "file:") {
      return say("unavailable", "A browser runs this only from a web server. The chapter's page says how to start one.");
    }
    say("opening", "Opening the notebook…");
    new MutationObserver(completeLinks).observe(document.body, { childList: true, subtree: true });
    const app = await until(() => window.jupyterapp);
    await app.restored;
    followTheBooksTheme(app);
    const panel = await until(() => app.shell.currentWidget);
    await panel.context.ready;

    const { page, edition } = panel.model.getMetadata("plasmonlib") ?? {};
    const current = await editionInBook(panel.context.path);
    if (current && current !== edition && !sessionStorage.getItem("kept")) return setAsideAndReload(app, panel);
    const kept = sessionStorage.getItem("kept");
    sessionStorage.removeItem("kept");
    const note = kept ? ` Your earlier version is kept as ${kept}, under File → Open.` : "";
    Object.assign(bar.querySelector("a"), { hidden: false, href: `${SITE}${page ?? "index"}.html` });

    const parameters = cellsOf(panel).find((cell) => cell.model.getMetadata("tags")?.includes("parameters"));
    parameters?.addClass("chapter-parameters");
    Object.assign(button("parameters"), { disabled: !parameters, onclick: () => show(parameters) });
    Object.assign(button("reset"), { disabled: !current, onclick: () => setAsideAndReload(app, panel) });
    button("run").onclick = () => app.commands.execute(RUN_ALL[0]);
    app.commands.commandExecuted.connect((_, { id, result }) => RUN_ALL.includes(id) && report(panel, result));
    if (parameters) panel.content.activeCellIndex = cellsOf(panel).indexOf(parameters);
    show(parameters);

    say("starting", `Python is loading, about 50 MB the first time. Meanwhile, change the values in the marked cell.${note}`);
    try {
      await startPython(panel);
      if (bar.dataset.state === "starting") say("ready", READY + note);
    } catch (error) {
      say("unavailable", `${error.message} Check your connection, and reload this page.`);
    }
  }

  document.addEventListener("DOMContentLoaded", open);
})();
