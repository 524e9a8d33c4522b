// An excerpt of a buffer as text and as hex, with the matched bytes marked.

const ESCAPES = {9: "\\t", 10: "\\n\n", 13: "\\r"};
const HEX_COLUMNS = 16;

const isPrintable = byte => byte >= 0x20 && byte < 0x7f;
const hex = (n, digits) => n.toString(16).padStart(digits, "0");

function renderExcerpt(excerpt) {
  const bytes = bytesOf(excerpt.bytes), marked = new Uint8Array(bytes.length);
  for (const [start, end] of excerpt.marks ?? []) marked.fill(1, start, end);
  return [
    el("pre.text",
      excerpt.offset > 0 && el("span.escape", "…"),
      markRuns(bytes, marked, asText),
      excerpt.offset + bytes.length < excerpt.size && el("span.escape", "…")),
    el("pre.hex", {"aria-label": "The same bytes in hex"}, hexLines(bytes, marked, excerpt.offset)),
  ];
}

// markRuns cuts bytes where marking begins or ends, and renders each run.
function markRuns(bytes, marked, render, between = "") {
  const parts = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    while (end < bytes.length && marked[end] === marked[start]) end++;
    const run = render([...bytes.subarray(start, end)]);
    parts.push(start > 0 && between, marked[start] ? el("mark", run) : run);
  }
  return parts;
}

// asText shows a byte that is no character as a faint dot, which the hex explains.
function asText(bytes) {
  return String.fromCharCode(...bytes).split(/([^ -~]+)/).map((run, i) =>
    i % 2 ? el("span.escape", run.replace(/[^]/g, c => ESCAPES[c.charCodeAt(0)] ?? "·")) : run);
}

function hexLines(bytes, marked, offset) {
  const asHex = run => run.map(byte => hex(byte, 2)).join(" "), lines = [];
  const asDots = run => run.map(byte => isPrintable(byte) ? String.fromCharCode(byte) : "·").join("");
  for (let at = 0; at < bytes.length; at += HEX_COLUMNS) {
    const line = [bytes, marked].map(all => all.subarray(at, at + HEX_COLUMNS));
    const padding = "   ".repeat(HEX_COLUMNS - line[0].length);
    lines.push([`${hex(offset + at, 4)}  `, markRuns(...line, asHex, " "), el("span.ascii", `${padding}  `, markRuns(...line, asDots)), "\n"]);
  }
  return lines;
}
