// The moving field: one complex map, whose phase is turned from frame to frame.
(() => {
  const { blank, clamp, scale, ticks } = Explorer;
  const PERIOD_MS = 2400;
  const MARGIN = { left: 54, right: 6, top: 4, bottom: 42 };
  const GATE = 6; // pixels, for a gate on which the map ends

  Explorer.Field = class {
    #phase = 0;

    // `signs` holds the colours of a negative and of a positive field.
    constructor(body, button, signs) {
      Object.assign(this, { body, button, signs, canvas: body.querySelector("canvas") });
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
      const [rows, columns] = panel.shape;
      this.values = Int8Array.from(atob(panel.values), (letter) => letter.charCodeAt(0));
      this.image = new ImageData(columns, rows);
      Object.assign(this.canvas, { width: columns, height: rows });
      this.#paint();
      this.#outline(panel);
    }

    // Strength is opacity, so that a weak field fades into the page in either theme.
    #paint() {
      if (!this.image) return;
      const { values, signs, image } = this;
      const [cos, sin, pixels] = [Math.cos(this.#phase), Math.sin(this.#phase), image.data];
      for (let n = 0; n < values.length; n += 2) {
        const value = values[n] * cos - values[n + 1] * sin;
        const colour = signs[value > 0 ? 1 : 0];
        for (let part = 0; part < 3; part++) pixels[2 * n + part] = colour[part];
        pixels[2 * n + 3] = 2 * Math.abs(value);
      }
      this.canvas.getContext("2d").putImageData(image, 0, 0);
    }

    #outline({ z: along, x: across, unit, slabs, sheet }) {
      const pen = blank(this.body, "A map of the field over the cross-section, in purple and orange for its two signs.");
      const [left, right] = [MARGIN.left, pen.width - MARGIN.right];
      const [bottom, top] = [pen.height - MARGIN.bottom, MARGIN.top];
      const [z, y] = [scale(along, [left, right]), scale(across, [bottom, top])];
      this.canvas.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${bottom - top}px`;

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
