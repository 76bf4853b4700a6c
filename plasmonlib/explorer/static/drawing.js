// What the explorer's drawings share. These are plain scripts, since a page that is opened as a
// file may load no module.
window.Explorer = {};

// Text is only ever set as text.
Explorer.add = (parent, tag, attributes = {}, text = "") => {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
};

// An emptied panel whose units are pixels, so that its lettering has one size on any screen.
Explorer.blank = (body, description) => {
  const svg = body.querySelector("svg");
  const { width, height } = svg.getBoundingClientRect();
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", description);
  const add = (...element) => Explorer.add(svg, ...element);
  return {
    svg,
    width,
    height,
    add,
    line: (x1, y1, x2, y2, style) => add("line", { x1, y1, x2, y2, class: style }),
    text: (x, y, words, anchor = "middle", style = "") =>
      add("text", { x, y, "text-anchor": anchor, class: style }, words),
    box: ([x1, x2], [y1, y2], style) =>
      add("rect", { x: x1, width: x2 - x1, y: Math.min(y1, y2), height: Math.abs(y2 - y1), class: style }),
  };
};

Explorer.scale = ([from, to], [start, end]) => (value) =>
  start + ((value - from) / (to - from)) * (end - start);

Explorer.clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// A path through [x, y] points, which is broken wherever one is null.
Explorer.path = (points) =>
  points.map((p, n) => (p ? `${points[n - 1] ? "L" : "M"}${p[0].toFixed(1)} ${p[1].toFixed(1)}h0` : "")).join("");

// About `count` round values in a range, each with its label.
Explorer.ticks = ([low, high], count) => {
  const rough = (high - low) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.min(Math.floor(high / step + 1e-9) - first + 1, 30);
  return Array.from({ length }, (_, n) => Number(((first + n) * step).toPrecision(10))).map(
    (value) => [value, String(value).replace("-", "−")],
  );
};
