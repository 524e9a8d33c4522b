// What the reader has chosen, and the rows that it leaves.

// A Facet is one way to divide the alerts, such as by rule. Its keys are small numbers.
class Facet {
  only = new Set();
  hidden = new Set();

  // A row has one key, or with otherKeyOf two: it counts for both of its hosts.
  constructor(size, keyOf, otherKeyOf = keyOf) {
    Object.assign(this, {keyOf, otherKeyOf, counts: new Float64Array(size)});
  }

  get isEmpty() { return this.only.size + this.hidden.size === 0; }

  admits(row) {
    const a = this.keyOf(row), b = this.otherKeyOf(row);
    return !this.hidden.has(a) && !this.hidden.has(b) && (this.only.size === 0 || this.only.has(a) || this.only.has(b));
  }

  count(row) {
    const a = this.keyOf(row), b = this.otherKeyOf(row);
    this.counts[a] += row.count;
    if (b !== a) this.counts[b] += row.count;
  }

  // toggle puts a key in, or takes it out of, the set "only" or "hidden".
  toggle(set, key) {
    const wasIn = this[set].has(key);
    this.only.delete(key);
    this.hidden.delete(key);
    if (!wasIn) this[set].add(key);
  }
}

class Filter {
  terms = [];
  period = null; // {from, to}, of which to is left out

  constructor(report) {
    this.report = report;
    this.facets = {
      rules: new Facet(report.rules.length, row => row.rule),
      hosts: new Facet(report.hosts.length, row => row.src, row => row.dst),
      captures: new Facet(report.captures.length, row => row.capture),
      levels: new Facet(LEVELS.length + 1, row => row.level),
    };
  }

  get isEmpty() {
    return !this.terms.length && !this.period && Object.values(this.facets).every(facet => facet.isEmpty);
  }

  clear() {
    this.terms = [];
    this.period = null;
    for (const facet of Object.values(this.facets)) {
      facet.only.clear();
      facet.hidden.clear();
    }
  }

  // search takes words that must all occur, "a phrase", and -words that must not.
  search(query) {
    this.terms = [...query.toLowerCase().matchAll(/(-?)(?:"([^"]+)"?|([^\s"]+))/g)]
      .map(([, minus, phrase, word]) => ({text: phrase ?? word, wanted: !minus}));
  }

  #finds(row) {
    if (!this.terms.length) return true;
    const rule = this.report.rules[row.rule];
    return this.terms.every(({text, wanted}) => (rule.words.includes(text) || row.words.includes(text)) === wanted);
  }

  // apply returns the rows that pass, and counts the facets. Each is counted as if its own
  // choices had not been made, so that its table still offers the others.
  apply() {
    const facets = Object.values(this.facets), chosen = facets.filter(facet => !facet.isEmpty), passed = [];
    for (const facet of facets) facet.counts.fill(0);
    for (const row of this.report.rows) {
      if (this.period && (row.time < this.period.from || row.time >= this.period.to) || !this.#finds(row)) continue;
      const against = chosen.filter(facet => !facet.admits(row));
      if (against.length === 0) passed.push(row);
      if (against.length <= 1) for (const facet of against.length ? against : facets) facet.count(row);
    }
    return passed;
  }
}
