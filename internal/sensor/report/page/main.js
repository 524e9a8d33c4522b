// Ties the parts together: any change of the filter redraws them all.

const ORDERS = {
  urgent: (a, b) => a.level - b.level || a.time - b.time,
  oldest: (a, b) => a.time - b.time,
  newest: (a, b) => b.time - a.time,
};

class Page {
  constructor(report) {
    this.report = report;
    this.filter = new Filter(report);
    const onChange = () => this.update();
    const table = (id, options) => new Table(id, this.filter.facets[id], {...options, onChange});
    this.tables = [
      table("rules", {rowHeight: 36, describe: key => {
        const rule = report.rules[key];
        return {name: rule.message, title: `${rule.id} ${rule.message}`, level: levelOf(rule)};
      }}),
      table("hosts", {describe: key => ({name: report.hosts[key]})}),
      table("captures", {describe: key => ({name: report.captures[key].slice(this.commonFolder.length), title: report.captures[key]})}),
    ];
    this.commonFolder = commonFolder(report.captures);
    this.timeline = new Timeline(report.groups.length ? report.slot : 0, period => {
      this.filter.period = period;
      this.update();
    });
    this.alerts = new List(byId("alerts"), {
      rowHeight: 66,
      whenEmpty: report.total ? "No listed alert passes these filters." : "No rule matched.",
      render: (alert, isCurrent) => this.#renderAlert(alert, isCurrent),
      onMove: alert => this.#open(alert),
      onPick: (_, event) => event.type === "keydown" ? byId("detail").focus() : byId("detail").scrollIntoView({block: "nearest"}),
      onHide: alert => this.#toggle("rules", "hidden", alert.rule),
    });
    this.#addLevelButtons();
    byId("search").addEventListener("input", () => this.#search());
    byId("order").addEventListener("change", () => this.alerts.show(this.alerts.items.sort(ORDERS[byId("order").value]), false));
    byId("reset").addEventListener("click", () => this.#reset());
    document.addEventListener("keydown", event => this.#press(event));
  }

  update() {
    const {filter, report} = this, rows = filter.apply();
    const listed = rows.filter(row => row.id !== undefined).sort(ORDERS[byId("order").value]);
    const passed = rows.reduce((sum, row) => sum + row.count, 0);
    byId("shown").textContent = number(passed) + (filter.isEmpty ? "" : ` of ${number(report.total)}`) +
      (listed.length < passed ? `, ${number(listed.length)} listed` : "");
    byId("reset").hidden = filter.isEmpty;
    this.timeline.show(rows, filter.period);
    this.#showChoices();
    for (const table of this.tables) table.update();
    this.alerts.show(listed, false);
  }

  #toggle(facet, set, key) {
    this.filter.facets[facet].toggle(set, key);
    this.update();
  }

  #reset() {
    byId("search").value = "";
    this.filter.clear();
    this.update();
  }

  async #search() {
    byId("shown").textContent = "searching…";
    const turn = this.latestSearch = Symbol();
    await this.report.prepareSearch();
    if (turn !== this.latestSearch) return; // more was typed meanwhile
    this.filter.search(byId("search").value);
    this.update();
  }

  #press(event) {
    if (hasModifier(event)) return;
    const isTyping = event.target.matches("input, select");
    if (event.key === "Escape") this.#reset();
    else if (event.target === byId("search") && (event.key === "Enter" || event.key === "ArrowDown")) this.alerts.box.focus();
    else if (isTyping) return;
    else if (event.key === "/") byId("search").focus();
    else if (event.key === "j" || event.key === "k") this.alerts.moveTo(this.alerts.position + (event.key === "j" ? 1 : -1));
    else return;
    event.preventDefault();
  }

  async #open(alert) {
    const detail = alert && await this.report.detail(alert);
    if (alert !== this.alerts.current) return; // the reader has moved on
    if (alert) showDetail(byId("detail"), this.report, alert, detail);
    else fill(byId("detail"));
  }

  #renderAlert(alert, isCurrent) {
    const {rules, hosts} = this.report, rule = rules[alert.rule];
    return el("div", {"aria-selected": isCurrent}, badge(rule),
      el("span.message.cut", {title: rule.message}, rule.message),
      el("span.where",
        el("span.cut", `${endpoint(hosts[alert.src], alert.srcPort)} → ${endpoint(hosts[alert.dst], alert.dstPort)}`), el("span", clock(alert.time))),
      el("span.subject.cut", alert.subject));
  }

  #addLevelButtons() {
    const present = new Set(this.report.rules.map(levelOf));
    this.levelButtons = LEVELS.filter(level => present.has(level)).map(level => {
      const count = el("span.faint"), onclick = () => this.#toggle("levels", "only", level);
      return {level, count, button: el("button", {onclick}, el(`span.dot.p${level}`), level < 4 ? `Priority ${level}` : "Lower or none", count)};
    });
    fill(byId("priorities"), this.levelButtons.map(({button}) => button));
  }

  // showChoices shows each choice as a button that takes it back.
  #showChoices() {
    const {filter} = this, {levels} = filter.facets;
    for (const {level, count, button} of this.levelButtons) {
      count.textContent = `(${number(levels.counts[level])})`;
      button.setAttribute("aria-pressed", levels.only.has(level));
    }
    const chip = (text, undo) => el("button.chip", {title: text, "aria-label": `Remove the filter: ${text}`, onclick: () => {
      undo();
      this.update();
      this.alerts.box.focus();
    }}, el("span.cut", text));
    fill(byId("chips"),
      filter.period && chip(`from ${clock(filter.period.from)}`, () => filter.period = null),
      this.tables.map(({facet, describe}) => [["only", ""], ["hidden", "not "]].map(([set, prefix]) =>
        [...facet[set]].map(key => chip(prefix + describe(key).name, () => facet.toggle(set, key))))));
  }
}

// commonFolder returns the folder in which all the paths lie, with its closing separator.
function commonFolder(paths) {
  let folder = paths[0]?.replace(/[^/]*$/, "") ?? "";
  while (!paths.every(path => path.startsWith(folder))) folder = folder.replace(/[^/]*\/$/, "");
  return folder;
}

function followTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)"), classes = document.documentElement.classList;
  const set = isDark => byId("theme").textContent = classes.toggle("dark", isDark) ? "Light" : "Dark";
  set(system.matches);
  system.addEventListener("change", () => set(system.matches));
  byId("theme").addEventListener("click", () => set(!classes.contains("dark")));
}

followTheme();
try {
  const report = await Report.open();
  showHeader(report);
  new Page(report).update();
  document.body.setAttribute("aria-busy", false);
} catch (error) {
  byId("total").textContent = "This report cannot be opened";
  byId("traffic").textContent = `The file is damaged, or the browser is too old: ${error}`;
}
