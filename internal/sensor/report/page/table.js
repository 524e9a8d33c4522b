// The table of a facet: its keys, the commonest first.

class Table {
  // describe(key) returns {name, title, level}, of which the last two are optional.
  constructor(id, facet, {rowHeight = 24, describe, onChange}) {
    Object.assign(this, {facet, describe, heading: byId(`${id}-count`)});
    const toggle = (set, key) => {
      facet.toggle(set, key);
      onChange();
    };
    this.list = new List(byId(id), {
      rowHeight,
      whenEmpty: "None",
      render: key => this.#render(key),
      onPick: (key, event) => toggle(event.target.matches(".hide") ? "hidden" : "only", key),
      onHide: key => toggle("hidden", key),
    });
    this.list.box.setAttribute("aria-multiselectable", true);
  }

  update() {
    const {counts, only, hidden} = this.facet;
    const keys = [...counts.keys()].filter(key => counts[key] || only.has(key) || hidden.has(key));
    keys.sort((a, b) => counts[b] - counts[a]);
    this.most = counts[keys[0]] || 1;
    this.heading.textContent = number(keys.length);
    this.list.show(keys, this.list.box === document.activeElement || only.has(this.list.current));
  }

  #render(key) {
    const {counts, only, hidden} = this.facet, {name, title = name, level} = this.describe(key);
    const count = el("span.count", number(counts[key]));
    count.style.setProperty("--share-width", `${100 * counts[key] / this.most}%`);
    return el(hidden.has(key) ? "div.excluded" : "div", {title, "aria-selected": only.has(key)},
      level && el(`span.dot.p${level}`), el("span.name.cut", name), el("span.hide", hidden.has(key) ? "show" : "hide"), count);
  }
}
