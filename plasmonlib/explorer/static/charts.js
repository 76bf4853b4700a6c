// The shares of power and the radiation's lobes.
(() => {
  const { add, blank, clamp, path } = Explorer;

  Explorer.drawShares = (body, panel) => {
    const list = body.querySelector(".ex-shares");
    list.replaceChildren();
    for (const [wave, [share, words]] of Object.entries(panel.shares)) {
      const row = add(list, "div", { class: `ex-${wave}` });
      row.style.setProperty("--share", `${100 * clamp(share, 0, 1)}%`);
      add(row, "dt", {}, wave);
      add(row, "dd", { "data-number": wave, "data-value": share }, words);
    }
    for (const name of ["r", "t", "phase", "estimate"]) {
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
})();
