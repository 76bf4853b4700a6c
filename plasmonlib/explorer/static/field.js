// The moving field: two complex maps, whose phase is turned from frame to frame.
(() => {
  const { blank, clamp, scale, ticks } = Explorer;
  const PERIOD_MS = 2400;
  const MARGIN = { left: 54, right: 6, top: 4, bottom: 42 };
  const GATE = 6; // pixels, for a gate on which the map ends
  // Strength is opacity, so that a weak field fades into the page in either theme. The power
  // lifts the weak waves that a junction radiates.
  const OPACITY = Uint8ClampedArray.from({ length: 256 }, (_, size) => 255 * (size / 127) ** 0.8);

  Explorer.Field = class {
    #phase = 0;
    #maps = [];

    // `signs` holds the colours of a negative and of a positive field.
    constructor(body, button, signs) {
      Object.assign(this, { button, signs, views: body.querySelectorAll(".ex-view") });
      const calm = matchMedia("(prefers-reduced-motion: reduce)");
      calm.addEventListener("change", () => this.play(!calm.matches));
      button.addEventListener("click", () => this.play(!this.isPlaying));
      new IntersectionObserver((entries) => {
        this.isInView = entries.at(-1).isIntersecting;
        this.play(this.isPlaying);
      }).observe(body);
      this.play(!calm.matches);
    }

    play(isPlaying) {
      this.isPlaying = isPlaying;
      this.button.textContent = isPlaying ? "Pause" : "Play";
      cancelAnimationFrame(this.frame);
      let last;
      const advance = (now) => {
        last ??= now;
        if (now - last > 30) {
          this.#phase += (2 * Math.PI * (now - last)) / PERIOD_MS;
          last = now;
          this.#paint();
        }
        this.frame = requestAnimationFrame(advance);
      };
      if (isPlaying && this.isInView) this.frame = requestAnimationFrame(advance);
    }

    draw(panel) {
      const values = Int8Array.from(atob(panel.values), (letter) => letter.charCodeAt(0));
      this.#maps = [];
      this.#fromTheSide(this.views[0], panel, values);
      this.#fromAbove(this.views[1], panel, values);
      this.#paint();
    }

    #place(view, values, columns, [left, right], [bottom, top]) {
      const [canvas, rows] = [view.querySelector("canvas"), values.length / 2 / columns];
      Object.assign(canvas, { width: columns, height: rows });
      canvas.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${bottom - top}px`;
      this.#maps.push({ canvas, values, image: new ImageData(columns, rows) });
    }

    #paint() {
      const [cos, sin] = [Math.cos(this.#phase), Math.sin(this.#phase)];
      for (const { canvas, values, image } of this.#maps) {
        const pixels = image.data;
        for (let n = 0; n < values.length; n += 2) {
          const value = values[n] * cos - values[n + 1] * sin;
          const colour = this.signs[value > 0 ? 1 : 0];
          for (let part = 0; part < 3; part++) pixels[2 * n + part] = colour[part];
          pixels[2 * n + 3] = OPACITY[Math.abs(value) | 0];
        }
        canvas.getContext("2d").putImageData(image, 0, 0);
      }
    }

    // The row just over the sheet, which varies along the junctions as exp(−i k_y y). Both axes
    // have one scale, so the angles are true.
    #fromAbove(view, { z: along, shape: [, columns], plan }, values) {
      const { row, junctions, words, k_y: wavenumber, incident_deg: arriving, leaving_deg: leaving } = plan;
      const pen = blank(view, `The field seen from above: ${words}.`);
      if (!pen.width) return;
      const [bottom, top] = [pen.height - MARGIN.bottom, MARGIN.top];
      const rows = wavenumber ? Math.ceil((columns * (bottom - top)) / pen.width) : 1;
      const span = ((along[1] - along[0]) * (bottom - top)) / pen.width;
      const line = values.subarray(2 * row * columns, 2 * (row + 1) * columns);
      const plane = new Int8Array(rows * line.length);
      for (let at = 0; at < rows; at++) {
        const turn = -wavenumber * span * (0.5 - (at + 0.5) / rows);
        const [cos, sin] = [0.99 * Math.cos(turn), 0.99 * Math.sin(turn)];
        for (let n = 0; n < line.length; n += 2) {
          plane[at * line.length + n] = line[n] * cos - line[n + 1] * sin;
          plane[at * line.length + n + 1] = line[n] * sin + line[n + 1] * cos;
        }
      }
      this.#place(view, plane, columns, [0, pen.width], [bottom, top]);

      const [z, middle] = [scale(along, [0, pen.width]), (top + bottom) / 2];
      pen.box([0.5, pen.width - 0.5], [bottom, top], "ex-face");
      for (const place of junctions) pen.line(z(place), top, z(place), bottom, "ex-axis");
      const ray = (name, place, angle, from, to) => {
        const transform = `translate(${z(place)} ${middle}) rotate(${-angle})`;
        const d = `M${from} 0H${to - 6}v-2.5l6 2.5l-6 2.5v-2.5`;
        for (const style of ["ex-halo", `ex-ray ex-${name}`]) pen.add("path", { d, transform, class: style });
      };
      const reach = clamp(z(0) - 4, 24, 60);
      ray("incident", 0, arriving, -reach, -4);
      if (Math.abs(arriving) > 5) ray("reflected", 0, 180 - arriving, 8, reach);
      if (leaving !== null) ray("transmitted", junctions.at(-1), leaving, 4, reach);
      pen.text(pen.width / 2, bottom + 19, words, "middle", "ex-muted ex-words");
    }

    #fromTheSide(view, { z: along, x: across, shape: [, columns], unit, slabs, sheet }, values) {
      const pen = blank(view, "A map of the field over the cross-section, in purple and orange for its two signs.");
      const [left, right] = [MARGIN.left, pen.width - MARGIN.right];
      const [bottom, top] = [pen.height - MARGIN.bottom, MARGIN.top];
      const [z, y] = [scale(along, [left, right]), scale(across, [bottom, top])];
      this.#place(view, values, columns, [left, right], [bottom, top]);

      let floor = bottom;
      for (const slab of slabs) {
        const [ends, [low, high]] = [slab.z.map(z), slab.x.map(y)];
        if (high > bottom + 1 || low < top) continue;
        const span = [Math.min(low, bottom + (slab.is_metal ? GATE : 0)), clamp(high, top, bottom)];
        pen.box(ends, span, slab.is_metal ? "ex-gate" : "ex-face");
        floor = Math.max(floor, span[0]);
      }
      for (const { z: ends, doping } of sheet) {
        const half = 0.3 + 1.5 * doping ** 2;
        pen.box(ends.map(z), [y(0) - half, y(0) + half], "ex-sheet");
      }
      for (const [value, words] of ticks(along, pen.width / 80)) {
        pen.line(z(value), floor, z(value), floor + 4, "ex-axis");
        if (z(value) < pen.width - 12) pen.text(z(value), floor + 13, words, "middle", "ex-muted");
      }
      for (const [value, words] of ticks(across, 4)) {
        pen.line(left - 4, y(value), left, y(value), "ex-axis");
        pen.text(left - 7, y(value), words, "end", "ex-muted");
      }
      pen.text((left + right) / 2, pen.height - 7, `position z (${unit})`, "middle", "ex-muted");
      const title = pen.text(0, 0, `height x (${unit})`, "middle", "ex-muted");
      title.setAttribute("transform", `translate(7 ${(top + bottom) / 2}) rotate(-90)`);
    }
  };
})();
