// The members of an alert's EVE record, as lists of names and values. No protocol is known here.

// These say the least about what was sent, so they are shown together, last.
const ABOUT_THE_FLOW = ["flow", "vlan", "tunnel"];

// objectsOf returns {protocols, flow}: a list of {name, fields}, and one. A field is [path, value].
function objectsOf(json = "{}") {
  // The source of a number keeps the digits that a double would round off.
  const record = JSON.parse(json, (_, value, context) => typeof value === "number" ? context?.source ?? value : value);
  const objects = [], rest = [];
  for (const [name, value] of Object.entries(record)) {
    if (typeof value === "object" && !ABOUT_THE_FLOW.includes(name)) objects.push({name, fields: flatten(value, "")});
    else rest.push(...flatten(value, name === "flow" ? "" : name));
  }
  return {protocols: objects, flow: {name: "flow", fields: rest}};
}

function flatten(value, path) {
  if (value === null || typeof value !== "object") return [[path, visible(String(value))]];
  if (!Array.isArray(value)) return Object.entries(value).flatMap(([name, inner]) => flatten(inner, path ? `${path}.${name}` : name));
  if (value.length && value.every(item => typeof item !== "object")) return flatten(value.join(", "), path);
  return value.flatMap((item, i) => flatten(item, value.length > 1 ? `${path}[${i}]` : path));
}

// visible spells out the characters that would hide, or turn the text around them backwards.
const visible = text => text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, c => c < "\x80" ? `\\x${hex(c.charCodeAt(0), 2)}` : `\\u{${hex(c.codePointAt(0), 4)}}`);
