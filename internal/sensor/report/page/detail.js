// The open alert.

function showDetail(box, report, alert, detail) {
  const rule = report.rules[alert.rule], src = report.hosts[alert.src], dst = report.hosts[alert.dst];
  const {excerpts = []} = detail, {protocols, flow} = objectsOf(detail.fields);
  fill(box,
    el("h2", badge(rule), el("span", rule.message)),
    el("p.faint", [rule.id, rule.classification].filter(Boolean).join(" · ")),
    pairs("dl", [
      ["Flow", `${endpoint(src, alert.srcPort)} → ${endpoint(dst, alert.dstPort)}`],
      ["Protocol", [detail.protocol, detail.app, detail.toServer ? "to the server" : "to the client"].filter(Boolean).join(", ")],
      ["Time", `${clock(alert.time, 6)} UTC`],
      ["Packet", `${detail.packet} of ${report.captures[alert.capture]}`],
    ]),
    excerpts.map((excerpt, i) => [excerpt.buffer !== excerpts[i - 1]?.buffer && excerptHeading(excerpt), renderExcerpt(excerpt)]),
    detail.moreMatches && el("p.faint", `Matches that are not shown: ${number(detail.moreMatches)}`),
    protocols.map(renderObject),
    copyable("Wireshark filter", "", "wireshark", wiresharkFilter(src, dst, alert, detail)),
    copyable("Rule", rule.place, "rule", rule.text),
    rule.references && el("ul.references", rule.references.map(reference => el("li", link(reference)))),
    renderObject(flow));
  box.scrollTop = 0;
  for (const dump of box.querySelectorAll(".hex")) {
    const linesAbove = 2, lineHeight = parseFloat(getComputedStyle(dump).lineHeight), mark = dump.querySelector("mark");
    if (mark) dump.scrollTop = Math.floor(mark.offsetTop / lineHeight - linesAbove) * lineHeight;
  }
}

const pairs = (selector, list) => el(selector, list.map(([name, value]) => [el("dt", name), el("dd", value)]));

const renderObject = ({name, fields}) => fields.length && [el("h3.label", name), pairs("dl.fields", fields)];

const excerptHeading = ({buffer, size, marks}) =>
  el("h3.label", marks ? "Matched in" : "Start of", el("span", `${buffer}, ${counted(size, "byte")}`));

// The report's writer gives a URL only for http and https. This is the second lock.
const link = ({text, url}) => /^https?:\/\//i.test(url ?? "") ? el("a", {href: url, target: "_blank", rel: "noopener noreferrer"}, text) : text;

function copyable(title, note, id, text) {
  const block = el("pre", {id}, text);
  const copy = async ({target}) => {
    try {
      await navigator.clipboard.writeText(text);
      target.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(block);
      target.textContent = "Selected: copy it by hand";
    }
  };
  return [el("h3.label", title, el("span", note), el("button.quiet", {onclick: copy, "aria-label": `Copy: ${title}`}, "Copy")), block];
}

// wiresharkFilter selects both directions of the alert's flow.
function wiresharkFilter(src, dst, {srcPort, dstPort}, {protocol}) {
  const ip = src.includes(":") ? "ipv6" : "ip";
  const layer = {"TCP": "tcp", "UDP": "udp", "SCTP": "sctp", "ICMP": "icmp", "IPv6-ICMP": "icmpv6"}[protocol];
  const tests = src === dst ? [`${ip}.src == ${src}`, `${ip}.dst == ${dst}`] : [`${ip}.addr == ${src}`, `${ip}.addr == ${dst}`];
  if (layer?.startsWith("icmp")) tests.push(layer);
  else if (layer && (srcPort || dstPort)) tests.push(...new Set([srcPort, dstPort].map(port => `${layer}.port == ${port}`)));
  return tests.join(" && ");
}
