// The page's side of the workers. One answers with r and t, and a second with the field and the
// spectrum, because Python cannot be interrupted and a slider should not wait for a map.
(() => {
  const LIVE = new URL("..", document.currentScript.src);
  const [QUICK, SLOW] = [["sketch", "shares", "lobes"], ["field", "spectrum"]];
  const BYTES = 15.9e6; // of all the files, unpacked, for the progress bar
  const SILENCE_MS = 90_000; // after which a start has failed
  const PATIENCE_MS = 4000; // with an unwanted solve: about what it costs to replace its worker

  class Unavailable extends Error {}

  async function addresses() {
    if (location.protocol !== "file:") {
      const response = await fetch(new URL("runtime.json", LIVE), { cache: "no-cache" });
      if (!response.ok) throw new Error(`runtime.json: status ${response.status}`);
      return response.json();
    }
    await new Promise((resolve) => {
      const script = Explorer.add(document.head, "script", { src: new URL("runtime.js", LIVE) });
      script.onload = script.onerror = resolve;
    });
    if (/^https?:/.test(Explorer.runtime?.pyodide)) return Explorer.runtime;
    throw new Unavailable(
      "A browser lets no page that was opened as a file load this site's solver. Run " +
        "“python -m http.server” in the site's folder, and open http://localhost:8000.",
    );
  }

  // One worker, which has at most one request in hand and one waiting.
  class Lane {
    #worker; #isReady; #running; #waiting; #silence; #patience;

    constructor(runtime, listener) {
      Object.assign(this, { runtime, listener });
    }

    ask(request) {
      this.drop();
      this.#waiting = request;
      this.#next();
    }

    drop() {
      this.#waiting = null;
      if (!this.#running || this.#patience) return;
      this.#worker.postMessage({ drop: true });
      this.#patience = setTimeout(() => {
        const waiting = this.#waiting;
        this.end();
        if (waiting) this.ask(waiting);
      }, PATIENCE_MS);
    }

    start() {
      if (this.#worker) return;
      const source = URL.createObjectURL(new Blob([`(${Explorer.worker})()`], { type: "text/javascript" }));
      this.#worker = new Worker(source);
      this.#worker.onmessage = ({ data }) => this.#hear(data);
      this.#worker.onerror = (event) => this.listener.failed(event.message ?? "the worker did not start");
      this.#worker.postMessage(this.runtime);
      this.#expectNews();
    }

    end() {
      if (this.#worker) this.#worker.onmessage = null;
      this.#worker?.terminate();
      [this.#silence, this.#patience].forEach(clearTimeout);
      this.#worker = this.#isReady = this.#running = this.#waiting = this.#patience = null;
    }

    #expectNews() {
      clearTimeout(this.#silence);
      if (!this.#isReady) this.#silence = setTimeout(() => this.listener.failed("no answer came"), SILENCE_MS);
    }

    #next() {
      this.start();
      if (!this.#isReady || this.#running || !this.#waiting) return;
      [this.#running, this.#waiting] = [this.#waiting, null];
      this.#worker.postMessage(this.#running);
    }

    #hear({ bytes, address, file, ready, panel, done, failure }) {
      if (failure) return this.listener.failed(failure);
      this.#isReady ||= ready;
      this.#expectNews();
      if (bytes) this.listener.loaded(bytes);
      if (file) this.runtime.kept.set(address, file);
      if (ready) this.listener.ready();
      if (panel) this.listener.answered(panel, this.#running.settings);
      if (done) {
        clearTimeout(this.#patience);
        this.#running = this.#patience = null;
      }
      if (ready || done) this.#next();
    }
  }

  // `state` is "off", "loading" or "on". `wanted()` gives the settings and the names of the panels
  // that they lack; `answered(panel, settings)` takes one; and `changed()` follows the state.
  Explorer.Solver = class {
    state = "off";
    #lanes = [];
    #kept = new Map();
    #isDownloaded = false;
    #slowSettings = null;

    constructor(page) {
      this.page = page;
    }

    async start() {
      Object.assign(this, { state: "loading", progress: Number(this.#isDownloaded), failure: "" });
      const lanes = (this.#lanes = []);
      this.page.changed();
      try {
        const { pyodide, library } = await addresses();
        if (lanes !== this.#lanes) return; // it was stopped meanwhile
        const runtime = { pyodide: new URL(pyodide, LIVE).href, library: new URL(library, LIVE).href, kept: this.#kept };
        lanes.push(new Lane(runtime, this), new Lane(runtime, this));
        lanes[0].start();
      } catch (error) {
        if (error instanceof Unavailable) this.stop(error.message);
        else this.failed(error.message);
      }
    }

    stop(failure = "") {
      for (const lane of this.#lanes) lane.end();
      Object.assign(this, { state: "off", failure });
      [this.#lanes, this.#slowSettings] = [[], null];
      this.page.changed();
    }

    // The settings have changed.
    solve() {
      if (this.state !== "on") return;
      const [[quick, slow], [settings, lacking]] = [this.#lanes, this.page.wanted()];
      const names = QUICK.filter((name) => lacking.includes(name));
      this.#slowSettings = null;
      slow.drop();
      if (names.length) quick.ask({ settings, names });
      else quick.drop();
      if (!lacking.includes("shares")) this.#solveTheRest();
    }

    #solveTheRest() {
      const [settings, lacking] = this.page.wanted();
      const names = SLOW.filter((name) => lacking.includes(name));
      if (this.#slowSettings === settings) return;
      this.#slowSettings = settings;
      if (names.length) this.#lanes[1].ask({ settings, names });
    }

    loaded(bytes) {
      this.progress += bytes / BYTES;
      this.page.changed();
    }

    // The second worker takes its files from the first, and does not slow its start.
    ready() {
      this.#isDownloaded = true;
      this.#lanes[1].start();
      if (this.state === "on") return;
      this.state = "on";
      this.solve();
      this.page.changed();
    }

    answered(panel, settings) {
      this.page.answered(panel, settings);
      if (panel.name === "shares") this.#solveTheRest(); // even a late one, so that a drag moves the field
    }

    failed(cause) {
      this.#kept.clear(); // one of them may be at fault
      this.#isDownloaded = false;
      this.stop(
        this.state === "on"
          ? `The solver failed (${cause}). Change the numbers, and start it again.`
          : `The solver could not be loaded (${cause}). Check your connection and try again. The presets work without it.`,
      );
    }
  };
})();
