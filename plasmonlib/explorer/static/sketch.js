// The sample's cross-section, and the plasmons over it.
(() => {
  const { add, blank, clamp, path, scale } = Explorer;
  const AIR = 2.1; // the room for the waves, in the sketch's units
  const LETTER = 6.3; // pixels

  Explorer.drawSketch = (body, sketch, shares) => {
    const [near, far] = sketch.dopings;
    const layers = [...new Set(sketch.slabs.map((slab) => slab.labels[0]))].join("; ");
    const pen = blank(body, `Graphene at ${near}, then ${far}. Around it: ${layers}.`);
    const key = body.querySelector(".ex-key");
    key.replaceChildren();
    for (const words of sketch.laboratory) add(key, "span", {}, words);
    const faces = sketch.slabs.flatMap((slab) => slab.x);
    const [bottom, top] = [Math.min(...faces), Math.max(...faces)];
    // The outermost layer on top is stretched to hold the waves, and those under it are thinned.
    const roof = Math.max(...faces.filter((x) => x < top));
    const squeezed = (x) => (x <= 0 ? x : x < top ? 0.6 * x : 0.6 * roof + AIR);
    const toY = scale([bottom, squeezed(top)], [pen.height, 0]);
    const y = (x) => toY(squeezed(x));
    const z = scale([-5, 5], [0, pen.width]);

    const labels = [];
    for (const slab of sketch.slabs) {
      const [across, [low, high]] = [slab.z.map(z), slab.x.map(y)];
      const isSolid = typeof slab.shade === "number";
      const box = pen.box(across, [low, high], isSolid ? "ex-solid" : `ex-${slab.shade}`);
      if (isSolid) box.style.setProperty("--dense", `${100 * slab.shade}%`);
      const words = slab.labels.find((text) => LETTER * text.length < across[1] - across[0]);
      if (!words) continue;
      const isAbove = slab.x[0] >= 0;
      const level = slab.x[1] === top ? 12 : isAbove ? Math.min(high + 11, (low + high) / 2) : Math.max(low - 12, (low + high) / 2);
      const place = isAbove ? across[1] - 8 : (across[0] + across[1]) / 2;
      labels.push([place, level, words, isAbove ? "end" : "middle", slab.shade === "gate" ? "ex-on-gate" : ""]);
    }
    for (const { z: ends, doping } of sketch.sheet) {
      pen.box(ends.map(z), [y(0), y(0) - 1 - 5 * doping], "ex-sheet");
    }
    for (const label of labels) pen.text(...label);
    if (sketch.length) {
      pen.text(8, y(0) + 12, near, "start");
      pen.text(z(0), y(0) + 12, `strips: ${far}, over ${sketch.length}`);
    } else {
      pen.text(z(-2.5), y(0) + 12, `graphene, ${near}`);
      pen.text(z(2.5), y(0) + 12, far);
    }
    if (shares && !shares.error) drawWaves(pen, shares, y(roof) - 8);
  };

  // They have their true heights, and the true ratio of wavelengths.
  function drawWaves(pen, { shares, wavelengths: [left, right] }, floor) {
    const group = pen.add("g", { class: "ex-waves" });
    const [lower, upper, tall] = [0.84 * floor, 0.37 * floor, 0.13 * floor];
    const period = pen.width / 11;

    function wave(name, from, to, level, share, length, words) {
      const [start, end, way] = [from * pen.width, to * pen.width, Math.sign(to - from)];
      const reach = Math.abs(end - start) - 8;
      const height = tall * Math.sqrt(clamp(share, 0, 1));
      const points = Array.from({ length: 401 }, (_, n) => (n / 400) * reach).map((s) => [
        start + way * s,
        level - height * Math.sin((2 * Math.PI * s) / length) * Math.tanh(((reach - s) / 10) ** 2),
      ]);
      const arrow = add(group, "g", { class: `ex-${name}` });
      add(arrow, "path", { d: path(points), class: "ex-curve" });
      add(arrow, "path", { d: `M${end} ${level}l${-9 * way} -4v8z`, class: "ex-head" });
      const half = (LETTER * words.length) / 2 + 4;
      const x = clamp((start + end) / 2, half, pen.width - half);
      add(arrow, "text", { x, y: level - height - 10, "text-anchor": "middle" }, words);
    }
    wave("incident", 0.04, 0.42, lower, 1, period, left ? `incident, λ = ${left[1]}` : "incident");
    wave("reflected", 0.42, 0.04, upper, shares.reflected[0], period, "reflected");
    if (left && right && shares.transmitted[0] > 0) {
      const length = Math.max((period * right[0]) / left[0], 4);
      wave("transmitted", 0.58, 0.96, lower, shares.transmitted[0], length, `transmitted, λ = ${right[1]}`);
    }
  }
})();
