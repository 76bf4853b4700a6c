// What runs in a worker: Pyodide, NumPy and plasmonlib. It is a function whose text becomes the
// worker, since a page that is opened as a file may not start one from another file.
Explorer.worker = () => {
  let answers, python;
  let latest = null;
  const GRACE_MS = 250; // before a request can be dropped, so that a drag moves every quick panel

  // Report each download's progress, and keep it for the next worker. Pyodide would wait for
  // ever on one that failed.
  function watchDownloads(kept) {
    const fetchAnew = self.fetch.bind(self);
    self.fetch = async (resource, options) => {
      const address = String(resource.url ?? resource);
      if (kept.has(address)) return new Response(kept.get(address));
      try {
        const response = await fetchAnew(resource, options);
        if (!response.ok) throw new Error(`status ${response.status}`);
        const [reader, chunks] = [response.body.getReader(), []];
        for (let next = await reader.read(); !next.done; next = await reader.read()) {
          chunks.push(next.value);
          postMessage({ bytes: next.value.length });
        }
        const file = new Blob(chunks, { type: address.endsWith(".wasm") ? "application/wasm" : "" });
        postMessage({ address, file });
        return new Response(file);
      } catch (error) {
        postMessage({ failure: `${address.split("/").pop().slice(0, 60)}: ${error.message}` });
        return new Promise(() => {}); // the page now ends this worker
      }
    };
  }

  async function start({ pyodide, library, kept }) {
    watchDownloads(kept);
    try {
      importScripts(`${pyodide}pyodide.js`);
    } catch {
      throw new Error(`pyodide.js did not come from ${new URL(pyodide).host}`);
    }
    const wheel = fetch(library).then((response) => response.arrayBuffer());
    python = await loadPyodide({ indexURL: pyodide, packages: ["numpy"], stdout() {} });
    python.unpackArchive(await wheel, "zip");
    answers = python.pyimport("plasmonlib.explorer.panels").answers_as_json;
    postMessage({ ready: true });
  }

  // The page sends the next request only once this one is done, or else a `drop`.
  async function solve({ settings, names }) {
    const request = (latest = { since: performance.now() });
    const [numbers, wanted] = [python.toPy(settings), python.toPy(names)];
    const panels = answers(numbers, wanted);
    try {
      for (const panel of panels) {
        postMessage({ panel: JSON.parse(panel) });
        await new Promise((resume) => setTimeout(resume)); // to let a `drop` in
        if (latest !== request && performance.now() - request.since > GRACE_MS) break;
      }
    } finally {
      for (const proxy of [panels, numbers, wanted]) proxy.destroy();
    }
    postMessage({ done: true });
  }

  const fail = (error) => postMessage({ failure: String(error?.message ?? error).trim().split("\n").pop() });
  self.onmessage = ({ data }) => {
    if (data.drop) latest = null;
    else (data.settings ? solve(data) : start(data)).catch(fail);
  };
};
