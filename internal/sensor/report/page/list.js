// A list box of any length. Only the rows in view are in the document.

class List {
  items = [];
  position = 0;

  // render(item) makes a row. onMove(item) hears of the current item, onPick(item, event) of a
  // click, Enter or Space, and onHide(item) of the key x.
  constructor(box, options) {
    Object.assign(this, {box, canvas: el("div", {role: "presentation"})}, options);
    box.classList.add("list");
    box.setAttribute("role", "listbox");
    box.tabIndex = 0;
    box.append(this.canvas);
    box.addEventListener("scroll", () => this.#draw());
    box.addEventListener("keydown", event => this.#press(event));
    new ResizeObserver(() => this.#draw()).observe(box);
  }

  get current() { return this.items[this.position]; }

  // show replaces the items, and stays on the current one if it is among them.
  show(items, keepCurrent = true) {
    const position = keepCurrent ? items.indexOf(this.current) : -1;
    this.items = items;
    this.canvas.style.height = items.length ? `${items.length * this.rowHeight}px` : "";
    this.moveTo(position);
  }

  moveTo(position) {
    this.position = Math.max(0, Math.min(position, this.items.length - 1));
    const {box, rowHeight} = this, top = this.position * rowHeight;
    box.scrollTop = Math.min(top, Math.max(box.scrollTop, top + rowHeight - box.clientHeight));
    this.#draw();
    this.onMove?.(this.current);
  }

  #press(event) {
    if (hasModifier(event) || !this.items.length) return;
    const page = Math.max(1, Math.floor(this.box.clientHeight / this.rowHeight));
    const step = {ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity}[event.key];
    if (step) this.moveTo(this.position + step);
    else if (event.key === "Enter" || event.key === " ") this.onPick(this.current, event);
    else if (event.key === "x") this.onHide(this.current);
    else return;
    event.preventDefault();
  }

  #draw() {
    const {box, rowHeight, items} = this, margin = 4;
    const first = Math.max(0, Math.floor(box.scrollTop / rowHeight) - margin);
    const inView = items.slice(first, Math.ceil((box.scrollTop + box.clientHeight) / rowHeight) + margin);
    fill(this.canvas, items.length ? inView.map((item, i) => this.#row(item, first + i)) : el("p.empty", this.whenEmpty));
    box.setAttribute("aria-activedescendant", items.length ? `${box.id}-${this.position}` : "");
  }

  #row(item, position) {
    const row = this.render(item, position === this.position);
    row.id = `${this.box.id}-${position}`;
    row.classList.add("row");
    row.classList.toggle("current", position === this.position);
    row.setAttribute("role", "option");
    row.setAttribute("aria-posinset", position + 1);
    row.setAttribute("aria-setsize", this.items.length);
    Object.assign(row.style, {top: `${position * this.rowHeight}px`, height: `${this.rowHeight}px`});
    row.addEventListener("click", event => {
      this.moveTo(position);
      this.onPick(item, event);
    });
    return row;
  }
}
