// Alerts over time, as bars stacked by priority. Choosing bars narrows the report to their period.

const UNITS = [
  ["millisecond", SECOND / 1000, [1, 2, 5, 10, 20, 50, 100, 200, 500]],
  ["second", SECOND, [1, 2, 5, 10, 15, 30]],
  ["minute", 60 * SECOND, [1, 2, 5, 10, 15, 30]],
  ["hour", 3600 * SECOND, [1, 2, 3, 6, 12]],
  ["day", 86400 * SECOND, [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 3650, 36500]],
];
const STEPS = UNITS.flatMap(([unit, length, multiples]) => multiples.map(n => ({length: n * length, name: counted(n, unit)})));
const MOST_BARS = 120;

class Timeline {
  box = byId("bars");
  bars = [];
  position = 0;
  anchor = null; // where a drag began

  // No bar is shorter than finest, to which the times of groups are rounded.
  constructor(finest, onChoose) {
    Object.assign(this, {finest, onChoose});
    const box = this.box;
    box.addEventListener("pointerdown", event => {
      if (event.button !== 0) return;
      box.setPointerCapture(event.pointerId);
      this.anchor = this.#barAt(event);
    });
    box.addEventListener("pointermove", event => this.#moveTo(this.#barAt(event)));
    box.addEventListener("pointerup", event => this.anchor !== null && this.#choose(this.anchor, this.#barAt(event)));
    for (const type of ["pointerleave", "pointercancel", "blur"]) box.addEventListener(type, () => this.#rest());
    box.addEventListener("focus", () => this.#moveTo(this.position));
    box.addEventListener("keydown", event => this.#press(event));
  }

  show(rows, period) {
    let first = period?.from ?? Infinity, last = period ? period.to - 1 : -Infinity;
    for (const {time} of rows) {
      first = Math.min(first, time);
      last = Math.max(last, time);
    }
    this.step = STEPS.find(({length}) => length >= this.finest && (last - first) / length < MOST_BARS) ?? STEPS.at(-1);
    const length = this.step.length;
    this.start = Math.floor(first / length) * length;
    const indexOf = time => Math.floor((time - this.start) / length);

    this.bars = Array.from({length: rows.length && indexOf(last) + 1}, () => ({total: 0, levels: [0, 0, 0, 0]}));
    for (const row of rows) {
      const bar = this.bars[indexOf(row.time)];
      bar.total += row.count;
      bar.levels[row.level - 1] += row.count;
    }
    this.most = Math.max(...this.bars.map(bar => bar.total));
    fill(this.box, this.bars.map((bar, i) => this.#render(bar, i)));
    byId("from").textContent = rows.length ? this.#timeOf(0) : "";
    byId("to").textContent = rows.length ? `${this.#timeOf(this.bars.length)} UTC` : "";
    this.position = Math.max(0, this.bars.findIndex(bar => bar.total));
    this.#rest();
    if (this.box.matches(":focus-visible")) this.#moveTo(this.position);
  }

  #render(bar, i) {
    return el("div.bar", {id: `bar-${i}`, role: "option", "aria-label": this.#describe(i)}, bar.levels.map((count, level) => {
      const part = count && el(`i.p${level + 1}`);
      if (part) part.style.height = `${100 * count / this.most}%`;
      return part;
    }));
  }

  #timeOf(i) { return clock(this.start + i * this.step.length, this.step.length < SECOND ? 3 : 0); }

  #describe(i) { return `${counted(this.bars[i].total, "alert")} in ${this.step.name} from ${this.#timeOf(i)}`; }

  #barAt({clientX}) {
    const {left, width} = this.box.getBoundingClientRect();
    return Math.max(0, Math.min(this.bars.length - 1, Math.floor((clientX - left) / width * this.bars.length)));
  }

  #moveTo(position) {
    if (!this.bars[position]) return;
    this.position = position;
    [...this.box.children].forEach((bar, i) => {
      bar.classList.toggle("current", i === position);
      bar.classList.toggle("swept", this.anchor !== null && (i - this.anchor) * (i - position) <= 0);
    });
    this.box.setAttribute("aria-activedescendant", `bar-${position}`);
    byId("reading").textContent = this.#describe(position);
  }

  #rest() {
    this.anchor = null;
    this.#moveTo(this.position);
    byId("reading").textContent = this.bars.length
      ? `A bar is ${this.step.name}, and the tallest ${counted(this.most, "alert")}. Click or drag to zoom in.` : "No alerts";
  }

  // The arrows pass over empty bars.
  #press(event) {
    if (hasModifier(event)) return;
    const filled = [...this.bars.keys()].filter(i => this.bars[i].total);
    const targets = {
      ArrowRight: filled.find(i => i > this.position), ArrowLeft: filled.findLast(i => i < this.position), Home: filled[0], End: filled.at(-1),
    };
    if (event.key in targets) this.#moveTo(targets[event.key]);
    else if (event.key === "Enter" || event.key === " ") this.#choose(this.position, this.position);
    else return;
    event.preventDefault();
  }

  #choose(a, b) {
    const [first, last] = [Math.min(a, b), Math.max(a, b)];
    this.#rest();
    if (!this.bars.slice(first, last + 1).some(bar => bar.total)) return;
    this.onChoose({from: this.start + first * this.step.length, to: this.start + (last + 1) * this.step.length});
  }
}
