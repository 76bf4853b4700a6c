// The spectrum: its curves, their values under a pointer, a kept copy to compare with, and a table.
(() => {
  const { add, blank, clamp, path, scale, ticks } = Explorer;
  const DECADES = ["1", "0.1", "10⁻²", "10⁻³", "10⁻⁴", "10⁻⁵", "10⁻⁶"];
  const MARGIN = { left: 40, right: 12, top: 8, bottom: 36 };
  const written = (share) => (share === null ? "?" : share < 1e-12 ? "0" : share < 1e-3 ? share.toExponential(1) : share.toFixed(3));

  Explorer.Spectrum = class {
    #panel; #energy; #kept; #x; #isAllowed; #pointed;

    // `choose(energy)` is told of a click on the plot.
    constructor(frame, choose) {
      const parts = [".ex-body", "svg", ".ex-key", ".ex-log input", ".ex-keep", ".ex-save"];
      [this.body, this.svg, this.key, this.log, this.keep, this.save] = parts.map((part) => frame.querySelector(part));
      this.log.addEventListener("change", () => this.#paint());
      this.save.addEventListener("click", () => this.#saveTable());
      this.keep.addEventListener("click", () => {
        this.#kept = this.#kept ? null : this.#panel;
        this.keep.setAttribute("aria-pressed", Boolean(this.#kept));
        this.allow(this.#isAllowed);
        this.#paint();
      });
      this.svg.addEventListener("click", (event) => this.#isAllowed && choose(this.#energyAt(event)));
      this.svg.addEventListener("pointermove", (event) => this.#point(event.pointerType === "touch" ? null : this.#energyAt(event)));
      this.svg.addEventListener("pointerleave", () => this.#point(null));
    }

    draw(panel, energy) {
      [this.#panel, this.#energy] = [panel, energy];
      this.#paint();
    }

    // Curves that were solved for other settings may not be clicked on, kept or saved.
    allow(isAllowed) {
      this.#isAllowed = isAllowed;
      this.save.disabled = !isAllowed;
      this.keep.disabled = !isAllowed && !this.#kept;
    }

    #paint() {
      if (!this.#panel) return;
      const [{ range, curves }, energy, isLog] = [this.#panel, this.#energy, this.log.checked];
      const pen = blank(this.body, `The four shares of the power, from ${range[0]} to ${range[1]} meV.`);
      const [left, right] = [MARGIN.left, pen.width - MARGIN.right];
      const [bottom, top] = [pen.height - MARGIN.bottom, MARGIN.top];
      const x = (this.#x = scale(range, [left, right]));
      const most = clamp(Math.max(...Object.values(curves).flat()), 1, 2);
      const level = scale(isLog ? [-6, Math.log10(most)] : [0, most], [bottom, top]);
      const y = (share) => level(isLog ? Math.log10(Math.max(share, 1e-12)) : share);

      const marks = isLog ? DECADES.map((words, n) => [10 ** -n, words]) : ticks([0, most], 5);
      for (const [share, words] of marks) {
        pen.line(left, y(share), right, y(share), "ex-grid");
        pen.text(left - 6, y(share), words, "end", "ex-muted");
      }
      for (const [value, words] of ticks(range, pen.width / 70)) {
        pen.line(x(value), bottom, x(value), bottom + 4, "ex-axis");
        pen.text(x(value), bottom + 13, words, "middle", "ex-muted");
      }
      pen.line(left, bottom, right, bottom, "ex-axis");
      this.title = pen.text((left + right) / 2, pen.height - 7, "", "middle", "ex-muted");
      if (range[0] <= energy && energy <= range[1]) pen.line(x(energy), top, x(energy), bottom, "ex-marker");
      this.cursor = pen.line(0, top, 0, bottom, "ex-axis");

      const [width, height] = [Math.max(right - left, 0), Math.max(bottom + 1, 0)];
      const frame = pen.add("svg", { x: left, width, height, viewBox: `${left} 0 ${width} ${height}` }); // which clips
      for (const [panel, style] of [[this.#kept, "ex-kept"], [this.#panel, ""]]) {
        for (const [wave, shares] of Object.entries(panel?.curves ?? {})) {
          const points = shares.map((share, n) => (share === null ? null : [x(panel.energy_mev[n]), y(share)]));
          add(frame, "path", { d: path(points), class: `ex-curve ex-${wave} ${style}` });
        }
      }
      this.#point(this.#pointed);
    }

    // The key gives way to the values at the nearest solved energy.
    #point(energy) {
      if (!this.#panel) return;
      const { energy_mev: energies, curves } = this.#panel;
      const misses = energies.map((each) => Math.abs(each - energy));
      const at = energy ? misses.indexOf(Math.min(...misses)) : -1;
      this.#pointed = energy;
      this.cursor.setAttribute("transform", `translate(${at < 0 ? -10 : this.#x(energies[at])})`);
      this.cursor.style.display = at < 0 ? "none" : "";
      this.title.textContent = at < 0 ? "photon energy (meV)" : `at ${energies[at].toPrecision(4)} meV`;
      this.key.replaceChildren();
      for (const [wave, shares] of Object.entries(curves)) {
        add(this.key, "span", { class: `ex-${wave}` }, at < 0 ? wave : written(shares[at]));
      }
    }

    #energyAt(event) {
      const [{ left, right }, { range }] = [this.svg.getBoundingClientRect(), this.#panel];
      const energy = scale([left + MARGIN.left, right - MARGIN.right], range)(event.clientX);
      return Number(clamp(energy, range[0] || range[1] / 200, range[1]).toPrecision(4));
    }

    #saveTable() {
      const columns = { energy_mev: this.#panel.energy_mev, ...this.#panel.curves };
      const rows = columns.energy_mev.map((_, n) => Object.values(columns).map((column) => column[n]));
      const text = [Object.keys(columns), ...rows].map((row) => `${row.join()}\n`).join("");
      const href = `data:text/csv,${encodeURIComponent(text)}`;
      Object.assign(document.createElement("a"), { href, download: "spectrum.csv" }).click();
    }
  };
})();
