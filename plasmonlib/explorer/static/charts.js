// The shares of power, the radiation's lobes and the spectrum.
(() => {
  const { add, blank, clamp, path, scale, ticks } = Explorer;
  const DECADES = ["1", "0.1", "10⁻²", "10⁻³", "10⁻⁴", "10⁻⁵", "10⁻⁶"];
  const MARGIN = { left: 40, right: 12, top: 8, bottom: 36 };

  Explorer.drawShares = (body, panel) => {
    const list = body.querySelector(".ex-shares");
    list.replaceChildren();
    for (const [wave, [share, words]] of Object.entries(panel.shares)) {
      const row = add(list, "div", { class: `ex-${wave}` });
      row.style.setProperty("--share", `${100 * clamp(share, 0, 1)}%`);
      add(row, "dt", {}, wave);
      add(row, "dd", { "data-number": wave, "data-value": share }, words);
    }
    for (const name of ["r", "t", "estimate"]) {
      const cell = body.querySelector(`[data-number=${name}]`);
      [cell.dataset.value, cell.textContent] = panel[name];
    }
    body.querySelector(".ex-words").textContent = panel.total;
  };

  Explorer.drawLobes = (body, { from_deg: from, power, words }) => {
    body.querySelector(".ex-words").textContent = words;
    const pen = blank(body, `The radiated power in each direction. ${words}`);
    const isWhole = from < 0;
    const radius = Math.min(pen.width / 2 - 6, isWhole ? pen.height / 2 - 4 : pen.height - 40);
    const [x, y] = [pen.width / 2, pen.height / 2 + (isWhole ? 0 : radius / 2 - 4)];
    const at = (degrees, share) => {
      const angle = (degrees * Math.PI) / 180;
      return [x + share * radius * Math.cos(angle), y - share * radius * Math.sin(angle)];
    };
    const round = (shares) =>
      path(shares.map((share, n) => at(from + ((180 - from) * n) / (shares.length - 1), share)));
    for (const ring of [0.5, 1]) pen.add("path", { d: round(Array(91).fill(ring)), class: "ex-grid" });
    for (let angle = from; angle <= 180; angle += 30) pen.line(x, y, ...at(angle, 1), "ex-grid");
    pen.line(...at(0, 1), ...at(180, 1), "ex-axis");
    if (power.length) pen.add("path", { d: round(power), class: "ex-curve ex-lobe ex-radiated" });
    pen.text(4, y + 12, "back", "start", "ex-muted");
    pen.text(pen.width - 4, y + 12, "forward", "end", "ex-muted");
    if (!isWhole) pen.text(x, y - radius - 9, "90°", "middle", "ex-muted");
  };

  Explorer.drawSpectrum = (body, { range, energy_mev: energies, curves }, energy, isLog) => {
    const pen = blank(body, `The four shares of the power, from ${range[0]} to ${range[1]} meV.`);
    const [left, right] = [MARGIN.left, pen.width - MARGIN.right];
    const [bottom, top] = [pen.height - MARGIN.bottom, MARGIN.top];
    const x = scale(range, [left, right]);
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
    pen.text((left + right) / 2, pen.height - 7, "photon energy (meV)", "middle", "ex-muted");
    if (range[0] <= energy && energy <= range[1]) pen.line(x(energy), top, x(energy), bottom, "ex-marker");

    const frame = pen.add("svg", { width: pen.width, height: bottom + 1 }); // which clips the curves
    const key = body.querySelector(".ex-key");
    key.replaceChildren();
    for (const [wave, shares] of Object.entries(curves)) {
      add(key, "span", { class: `ex-${wave}` }, wave);
      const points = shares.map((share, n) => (share === null ? null : [x(energies[n]), y(share)]));
      add(frame, "path", { d: path(points), class: `ex-curve ex-${wave}` });
    }
  };

  // The energy under a pointer.
  Explorer.energyAt = (body, { range }, event) => {
    const { left, right } = body.querySelector("svg").getBoundingClientRect();
    const energy = scale([left + MARGIN.left, right - MARGIN.right], range)(event.clientX);
    return Number(clamp(energy, range[0] || range[1] / 200, range[1]).toPrecision(4));
  };
})();
