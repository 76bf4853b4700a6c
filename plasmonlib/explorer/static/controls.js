// The sliders and boxes, and the same numbers in the page's address.
(() => {
  const { add, clamp } = Explorer;
  const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

  // The one way in for what is typed and what comes from an address: a number, or else NaN.
  Explorer.readNumber = (given) => {
    const text = given.trim().replaceAll("−", "-");
    if (/^(inf|infinity|∞)$/i.test(text)) return Infinity;
    return text.length <= 40 && DECIMAL.test(text) ? Number(text) : NaN;
  };
  const written = (value) => (value === Infinity ? "inf" : value === -Infinity ? "-1e999" : String(value));

  // The settings that the address changes, and the names of those that it fails to give a number.
  Explorer.readAddress = (names) => {
    const query = new URLSearchParams(location.search);
    const given = names.filter((name) => query.has(name)).map((name) => [name, Explorer.readNumber(query.get(name))]);
    return {
      numbers: Object.fromEntries(given.filter(([, value]) => !Number.isNaN(value))),
      unread: given.filter(([, value]) => Number.isNaN(value)).map(([name]) => name),
    };
  };

  // It holds every setting, so that it means the same in a book built with other parameters.
  Explorer.addressOf = (settings) => {
    const address = new URL(location.href);
    address.search = new URLSearchParams(Object.entries(settings).map(([name, value]) => [name, written(value)]));
    return address.href;
  };

  // From a slider's travel, 0 to 1, to its value, and back.
  const SCALES = {
    linear: [(t, low, high) => low + (high - low) * t, (v, low, high) => (v - low) / (high - low)],
    square: [(t, low, high) => low + (high - low) * t * t, (v, low, high) => Math.sqrt((v - low) / (high - low))],
    log: [(t, low, high) => low * (high / low) ** t, (v, low, high) => Math.log(v / low) / Math.log(high / low)],
  };

  function addControl(group, control, change) {
    const { name, label, unit, low, high, scale, infinite, zero } = control;
    const isWhole = scale === "whole";
    const [toValue, toTravel] = SCALES[isWhole ? "linear" : scale];
    const steps = isWhole ? high - low : 100; // of the arrow keys; a pointer has no steps
    const fullName = unit ? `${label} (${unit})` : label;
    const row = add(group, "div", { class: "ex-control", "data-setting": name });
    add(row, "label", { for: `ex-${name}` }, label);
    const box = add(row, "input", { type: "text", "aria-label": fullName, autocomplete: "off", spellcheck: false });
    add(row, "span", { class: "ex-unit", "aria-hidden": true }, unit);
    const slider = add(row, "input", { type: "range", id: `ex-${name}`, max: steps, step: isWhole ? 1 : "any" });
    const hint = zero && add(row, "span", { class: "ex-zero", "aria-hidden": true }, zero);
    let [shown, finite, tick] = [NaN, high, null];

    slider.addEventListener("input", () => {
      const value = toValue(slider.valueAsNumber / steps, low, high);
      change(name, Number(value.toPrecision(3)), slider);
    });
    box.addEventListener("change", () => {
      const value = Explorer.readNumber(box.value);
      box.value = written(shown);
      change(name, value);
    });
    if (infinite) {
      const wrapper = add(row, "label", { class: "ex-infinite" });
      tick = add(wrapper, "input", { type: "checkbox" });
      wrapper.append(` ${infinite}`);
      tick.addEventListener("change", () => change(name, tick.checked ? Infinity : finite));
    }

    return (settings, source) => {
      const value = settings[name];
      if (value !== shown) box.value = written(value); // or it would undo what is being typed
      shown = value;
      if (Number.isFinite(value)) finite = value;
      if (slider !== source) slider.value = steps * toTravel(clamp(value, low, high), low, high);
      slider.style.setProperty("--travel", `${(100 * slider.value) / steps}%`);
      slider.setAttribute("aria-valuetext", (value === 0 && zero) || `${written(value)} ${unit}`.trim());
      if (hint) hint.hidden = value !== 0;
      if (tick) tick.checked = value === Infinity;
      row.hidden = Boolean(control.needs) && !settings[control.needs];
    };
  }

  // Returns the function that shows settings. `change(name, value, slider)` is told of each edit.
  Explorer.addControls = (parent, groups, change) => {
    const updates = [];
    const tabs = Object.entries(groups).map(([title, controls], index, all) => {
      const group = add(parent, "details", { class: "ex-group" });
      add(group, "summary", {}, title);
      updates.push(...controls.map((control) => addControl(group, control, change)));
      const tab = add(parent.querySelector(".ex-tabs"), "button", { type: "button" }, title);
      // A narrow page has room for one group, or none, under a row of tabs.
      tab.addEventListener("click", () => choose(group.classList.contains("ex-chosen") ? null : tab));
      group.open = index < all.length - 1;
      return { tab, group };
    });
    function choose(chosen) {
      for (const { tab, group } of tabs) {
        tab.setAttribute("aria-expanded", group.classList.toggle("ex-chosen", tab === chosen));
        group.open ||= tab === chosen;
      }
    }
    choose(tabs[0].tab);
    return (settings, source) => updates.forEach((update) => update(settings, source));
  };
})();
