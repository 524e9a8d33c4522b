// The data that the page carries, as gzipped JSON in base64: one index, and the alerts' details in
// blocks, which are unpacked only when they are wanted. File page.go writes them.

async function unpack(script) {
  const bytes = bytesOf(script.textContent);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

function bytesOf(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64); // in newer browsers
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

class Report {
  #blocks = document.querySelectorAll("script.details");
  #latest = {};

  static async open() {
    return new Report(await unpack(byId("index")));
  }

  constructor(index) {
    Object.assign(this, {rules: [], hosts: [], captures: [], alerts: [], groups: []}, index);
    this.alerts.forEach((alert, id) => alert.id = id);
    // A row is a listed alert, or a group: a count of alerts that are not listed.
    this.rows = this.alerts.concat(this.groups);
    for (const row of this.rows) row.level = levelOf(this.rules[row.rule]);
    this.total = this.rows.reduce((sum, row) => sum + row.count, 0);
  }

  async detail(alert) {
    const block = Math.floor(alert.id / this.blockSize);
    if (this.#latest.block !== block) this.#latest = {block, details: unpack(this.#blocks[block])};
    return (await this.#latest.details)[alert.id % this.blockSize];
  }

  // prepareSearch gives each row the lower-case text that a search looks in.
  prepareSearch() {
    return this.searchable ??= (async () => {
      for (const rule of this.rules) rule.words = `${rule.id} ${rule.message} ${rule.classification}`.toLowerCase();
      for (const row of this.rows) {
        row.words = [endpoint(this.hosts[row.src], row.srcPort), endpoint(this.hosts[row.dst], row.dstPort), this.captures[row.capture]]
          .join("\n").toLowerCase();
      }
      let id = 0;
      for (const block of this.#blocks) {
        for (const detail of await unpack(block)) {
          const alert = this.alerts[id++];
          alert.words += `\n${alert.subject ?? ""}\n${wordsOf(detail)}`.toLowerCase();
        }
      }
    })();
  }
}

function wordsOf({protocol, app, fields = "{}", excerpts = []}) {
  const stringsIn = value => typeof value === "string" ? value : Object.values(value ?? {}).map(stringsIn).join("\n");
  return [protocol, app, stringsIn(JSON.parse(fields)), ...excerpts.map(excerpt => atob(excerpt.bytes))].join("\n");
}
