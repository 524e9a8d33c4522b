// Building elements and wording numbers. Strings only ever become text nodes: the page's policy
// forbids every way of parsing one as HTML.

const byId = id => document.getElementById(id);

// el("span.name.cut", {title: "…"}, child, …) makes an element. The attributes may be left out,
// and a child that is false, null or undefined is passed over.
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else element.setAttribute(name, value);
    }
  }
  return fill(element, children);
}

function fill(element, ...children) {
  const fragment = new DocumentFragment();
  for (const child of children.flat(Infinity)) if (child) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

const hasModifier = event => event.ctrlKey || event.metaKey || event.altKey;

const number = new Intl.NumberFormat("en-US").format;
const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(bytes || 1) / 3));
  return power ? `${(bytes / 1000 ** power).toFixed(1)} ${" kMGT"[power]}B` : counted(bytes, "byte");
}

// Times are microseconds since 1970, and are shown in UTC.
const SECOND = 1e6;

function clock(time, decimals = 0) {
  const seconds = Math.floor(time / SECOND);
  const whole = new Date(seconds * 1000).toISOString().slice(0, -5).replace("T", " ");
  return decimals ? `${whole}.${String(time - seconds * SECOND).padStart(6, "0").slice(0, decimals)}` : whole;
}

const endpoint = (host, port) => !port ? host : host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;

// Priorities have four levels here: 1, 2, 3, and all the others with none.
const LEVELS = [1, 2, 3, 4];
const levelOf = rule => LEVELS.includes(rule.priority) ? rule.priority : 4;
const badge = rule => el(`span.badge.p${levelOf(rule)}`, {title: "Priority"}, String(rule.priority || "–"));
