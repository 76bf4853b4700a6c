// Joins the controls, the solver and the panels. Each panel remembers the settings that it was
// solved for, and is marked as stale whenever those are not the present ones.
(() => {
  const { add, readNumber } = Explorer;
  const root = document.querySelector(".explorer");
  const find = (selector) => root.querySelector(selector);
  const data = JSON.parse(find("script[type='application/json']").textContent);
  const controls = Object.values(data.groups).flat();
  const NAMES = ["sketch", "shares", "lobes", "field", "spectrum"];
  const frames = Object.fromEntries(NAMES.map((name) => [name, find(`[data-panel=${name}]`)]));
  const bodyOf = (name) => frames[name].querySelector(".ex-body");
  const field = new Explorer.Field(bodyOf("field"), find(".ex-play"), data.signs);
  const spectrum = new Explorer.Spectrum(frames.spectrum, (energy) => change("energy_mev", energy));
  const presets = data.presets.map((preset) => ({
    ...preset,
    settings: Object.fromEntries(Object.entries(preset.settings).map(([name, text]) => [name, readNumber(text)])),
    button: add(find(".ex-presets"), "button", { type: "button" }, preset.name),
  }));

  const shown = {}; // by name: a panel, and its settings
  let settings, addressTimer, slowTimer;
  let [remark, isSlow] = ["", false];

  // A spectrum does not depend on the one energy, nor the rest on the spectrum's range.
  const isUsed = (name, key) => (name === "spectrum" ? key !== "energy_mev" : !/^energy_m(in|ax)/.test(key));
  const fits = (name, other) => Object.keys(settings).every((key) => !isUsed(name, key) || other[key] === settings[key]);
  const isCurrent = (name) => fits(name, shown[name].settings);
  const lacking = () => NAMES.filter((name) => !isCurrent(name) || shown[name].panel.partial);

  const painters = {
    sketch: (body, panel) => Explorer.drawSketch(body, panel, shown.shares?.panel),
    shares: Explorer.drawShares,
    lobes: Explorer.drawLobes,
    field: (_, panel) => field.draw(panel),
    spectrum: (_, panel) => spectrum.draw(panel, settings.energy_mev),
  };
  function paint(name) {
    if (shown[name] && !shown[name].panel.error) painters[name](bodyOf(name), shown[name].panel);
  }

  function take(panel, solvedFor) {
    const { name } = panel;
    // A late answer still moves a stale panel along while a slider is dragged, but no more.
    if (!fits(name, solvedFor) && (isCurrent(name) || panel.error)) return;
    if (shown[name] && isCurrent(name) && panel.partial && !shown[name].panel.partial) return;
    shown[name] = { panel, settings: solvedFor };
    for (const fading of frames[name].getAnimations({ subtree: true })) fading.currentTime = 0; // it is keeping up
    paint(name);
    if (name === "shares") paint("sketch");
  }

  const solver = new Explorer.Solver({
    wanted: () => [settings, lacking()],
    changed: report,
    answered(panel, solvedFor) {
      take(panel, solvedFor);
      report();
    },
  });

  function status(errors, notes) {
    if (solver.state === "loading") return solver.progress < 0.97 ? "Downloading Python and NumPy…" : "Starting Python…";
    if (solver.failure) return solver.failure;
    if (errors.length) return errors[0];
    const [next] = lacking();
    const see = notes.length ? ` See the ${notes.length > 1 ? "notes" : "note"} under the panels.` : "";
    if (solver.state === "off") {
      return next
        ? "The faded panels are for other numbers. Start the solver (9\u00a0MB) to solve these."
        : `This was solved when the book was built. Start the solver (9\u00a0MB) to try your own.${see}`;
    }
    if (!next) return `Ready. Move a slider, or type a value.${see}`;
    const task = next === "field" || next === "spectrum" ? `Solving the ${next}…` : "Solving…";
    return isSlow ? `${task} This sample is a slow one. You can change it, or stop.` : task;
  }

  function report() {
    const current = NAMES.filter(isCurrent).map((name) => shown[name].panel);
    const errors = [...new Set(current.flatMap((panel) => panel.error ?? []))];
    const notes = [...new Set(current.flatMap((panel) => panel.notes))];
    const isBusy = solver.state === "on" && lacking().length > 0;
    for (const name of NAMES) {
      const { error, partial } = shown[name].panel;
      frames[name].dataset.state = !isCurrent(name) ? "stale" : error ? "refused" : partial ? "partial" : "current";
      frames[name].classList.toggle("ex-empty", Boolean(error));
      bodyOf(name).setAttribute("aria-hidden", !isCurrent(name) || Boolean(error));
    }
    spectrum.allow(isCurrent("spectrum") && !shown.spectrum.panel.error);
    root.dataset.solver = isBusy ? "busy" : solver.state;
    const words = [remark, status(errors, notes)].join(" ").trim();
    if (find(".ex-status").textContent !== words) find(".ex-status").textContent = words;
    find(".ex-bar").classList.toggle("ex-trouble", Boolean(remark || solver.failure || errors.length));
    Object.assign(find("progress"), { hidden: solver.state !== "loading", value: solver.progress ?? 0 });
    showButtons(solver.state === "off", solver.state === "loading" || (isBusy && isSlow));
    find(".ex-notes").replaceChildren();
    for (const note of [...errors.slice(1), ...notes]) add(find(".ex-notes"), "li", {}, note.replace(/\.?$/, "."));

    const code = (isCurrent("sketch") && shown.sketch.panel.code) || "";
    const text = code || "# The code appears once the solver has taken these numbers.";
    if (find("pre code").textContent !== text) find("pre code").textContent = text;
    find("[data-copy=code]").disabled = !code;
  }

  // The keyboard's place must not be lost with the button that had it.
  function showButtons(mayStart, mayStop) {
    const [start, stop] = [find(".ex-start"), find(".ex-stop")];
    const hadFocus = [start, stop].includes(document.activeElement);
    [start.hidden, stop.hidden] = [!mayStart, !mayStop];
    if (hadFocus) (mayStart ? start : mayStop ? stop : find(".ex-bar")).focus({ preventScroll: true });
  }

  function expectAnAnswer() {
    isSlow = false;
    clearTimeout(slowTimer);
    slowTimer = setTimeout(() => ((isSlow = true), report()), 10_000);
  }

  function apply(next, source) {
    settings = next;
    for (const preset of presets) {
      const matches = NAMES.filter((name) => fits(name, preset.settings));
      for (const name of matches) take(preset.panels[name], preset.settings);
      preset.button.setAttribute("aria-pressed", matches.length === NAMES.length);
    }
    showSettings(settings, source);
    paint("spectrum");
    expectAnAnswer();
    solver.solve();
    report();
  }

  function choose(next, source) {
    remark = "";
    apply(next, source);
    clearTimeout(addressTimer); // browsers limit how often an address may change
    addressTimer = setTimeout(() => history.replaceState(history.state, "", Explorer.addressOf(settings)), 200);
  }

  function change(name, value, source) {
    if (Number.isNaN(value)) {
      remark = `“${controls.find((control) => control.name === name).label}” takes a number, such as 1.5 or 2e3.`;
      return report();
    }
    const next = { ...settings, [name]: value };
    if (name === "energy_mev" && value > 0 && value < 1000) {
      // The spectrum widens to keep this energy in view.
      if (value > next.energy_max_mev) next.energy_max_mev = Number((1.25 * value).toPrecision(2));
      if (value < next.energy_min_mev) next.energy_min_mev = Number((0.8 * value).toPrecision(2));
    }
    if (source && next.energy_min_mev >= next.energy_max_mev) {
      // One end's slider pushes the other end along.
      if (name === "energy_max_mev") next.energy_min_mev = Number((0.8 * value).toPrecision(2));
      if (name === "energy_min_mev") next.energy_max_mev = Number((1.25 * value).toPrecision(2));
    }
    choose(next, source);
  }

  async function copy(button) {
    const label = (button.dataset.label ??= button.textContent);
    const isCode = button.dataset.copy === "code";
    try {
      await navigator.clipboard.writeText(isCode ? shown.sketch.panel.code : Explorer.addressOf(settings));
      button.textContent = "Copied";
    } catch {
      button.textContent = isCode ? "Copy it from here" : "Copy the address bar";
      if (isCode) find(".ex-takeaway details").open = true;
      else choose(settings);
    }
    setTimeout(() => (button.textContent = label), 2500);
  }

  const showSettings = Explorer.addControls(find(".ex-controls"), data.groups, change);
  for (const preset of presets) preset.button.addEventListener("click", () => choose({ ...preset.settings }));
  for (const button of root.querySelectorAll("[data-copy]")) button.addEventListener("click", () => copy(button));
  find(".ex-start").addEventListener("click", () => ((remark = ""), expectAnAnswer(), solver.start()));
  find(".ex-stop").addEventListener("click", () => solver.stop());

  root.hidden = false;
  document.getElementById(data.still)?.classList.add("ex-replaced");
  const opening = presets[0];
  for (const name of NAMES) shown[name] = { panel: opening.panels[name], settings: opening.settings };
  const { numbers, unread } = Explorer.readAddress(Object.keys(opening.settings));
  if (unread.length) remark = `The address gives no number for ${unread.join(", ")}, so that part was ignored.`;
  apply({ ...opening.settings, ...numbers });
  new ResizeObserver(() => NAMES.forEach(paint)).observe(bodyOf("field"));
})();
