// What holds for the whole run: how much was inspected, and what was not.

function showHeader({run, total, alerts, groups, slot, hosts}) {
  byId("total").textContent = counted(total, "alert");
  document.title = `${counted(total, "alert")} · dpimatch`;
  byId("version").textContent = run.version;
  byId("traffic").textContent = [run.captures && counted(run.captures, "capture"), counted(run.packets, "packet"), counted(run.flows, "flow"), size(run.bytes)]
    .filter(Boolean).join(" · ");

  const gaps = [
    ...(run.gaps ?? []).map(({cause, count}) => el("li", el("b", number(count)), ` ${cause}`)),
    ...excerptOf(run.unread).map(text => el("li.unread", text)),
  ];
  if (run.unread.count) byId("gaps-title").append(el("span", `${counted(run.unread.count, "file")} not read in full`));
  fill(byId("gaps"), gaps.length ? gaps : el("li.faint", "Nothing was lost, cut short or over a limit."));

  byId("ruleset").append(el("span", `${number(run.rules)} loaded, ${number(run.skipped.count)} skipped`));
  fill(byId("skipped"), run.skipped.count ? excerptOf(run.skipped).map(text => el("li", text)) : el("li.faint", "No rule was skipped."));

  const notices = run.notices ?? [];
  if (groups.length) {
    notices.push(`This report lists a sample of ${number(alerts.length)} alerts, spread over the rules. The others are in all counts, ` +
      `timed to ${counted(slot / SECOND, "second")}, but a search sees only their rules, hosts and captures`);
  }
  if (hosts.includes("other hosts")) notices.push('There were too many hosts to tell apart: some alerts of the rarer ones are counted under "other hosts"');
  fill(byId("notices"), notices.map(text => el("li", text[0].toUpperCase() + text.slice(1))));
}

const excerptOf = ({first = [], count}) => count > first.length ? [...first, `and ${number(count - first.length)} more`] : first;
