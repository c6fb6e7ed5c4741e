// The table: filter, sort and turn pages. Names only ever enter the page as text nodes.
const PAGE_LENGTH = 10;
const { headings } = data;
const [table, query, onlyHits, onlySpecific, untested, extent, previous, next, download] = [
  "table", "search", "only-hits", "only-specific", "untested", "extent", "previous", "next", "download",
].map((id) => document.getElementById(id));

const probability = (value) => (value >= 0.001 ? String(+value.toPrecision(2)) : value.toExponential(1));
const FORMATS = {
  n_features: (value) => value.toLocaleString("en"),
  pvalue: (value, row) =>
    (values.pvalue_is_estimate[row] ? "≈ " : values.pvalue_is_bound[row] ? "≤ " : "") + probability(value),
  qvalue: probability,
  specific_qvalue: probability,
};
for (const key of Object.keys(data.numbers)) FORMATS[key] ??= (value) => value.toFixed(2);
const HIT_FLAGS = { qvalue: "hit", specific_qvalue: "specific_hit" };
// A narrow screen shows these under the name, or not at all, to leave room for p and q.
const EXTRAS = ["contrast", "collection", "method", "n_features", "effect_size"];
const alphabet = new Intl.Collator("en", { numeric: true });
let order = { key: data.firstOrder, sign: 1 };
let found, matches;

function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

function whyUndescribed(row) {
  const status = values.status[row];
  if (status !== "ok") return `This set was not tested: ${data.whyUntested[status] ?? status}.`;
  const specific = values.specific_qvalue[row] === null ? "" : `, specific q = ${probability(values.specific_qvalue[row])}`;
  const numbers = `q = ${probability(values.qvalue[row])}, p = ${probability(values.pvalue[row])}${specific}`;
  return isHit(row)
    ? `This set is significant (${numbers}), but only the best hits fit in this file. ` +
        "Its description is in gene_sets.tsv, drivers.tsv and gene_shares.tsv."
    : `This set is not significant (${numbers}), so it has no description or plots.`;
}

function isHit(row) {
  return values.hit[row] || values.specific_hit[row];
}

function idNote(id, name) {
  for (const [pattern, start] of Object.entries(data.addresses)) {
    const [term] = id.match(pattern) ?? [];
    if (term) return Object.assign(element("a", "small id", term), { href: start + term, target: "_blank", rel: "noreferrer" });
  }
  return element("span", "small quiet", id === name ? "" : id);
}

function nameCell(row) {
  const [name, anchor] = [values.set_name[row], values.anchor[row]];
  const pieces = name.split(/(?<=_)/).flatMap((piece) => [piece, element("wbr", "")]);
  const opener = anchor
    ? Object.assign(element("a", "", ...pieces), { href: `#${anchor}` })
    : Object.assign(element("button", "bare", ...pieces), {
        onclick: () => openUndescribed(name, whyUndescribed(row)),
      });
  const cell = element("td", "", opener, " ", idNote(values.set_id[row], name));
  const tag = (text, kind = "") => cell.append(" ", element("span", `tag ${kind}`, text));
  const change = values.specific_change[row];
  if (values.specific_hit[row] && change) tag(`${change} in ${values.specific_group[row]}`, change);
  for (const gene of found.genesOf(row)) tag(`holds ${gene}`);
  if (values.hangs_on_one_sample[row]) tag(`hangs on one ${data.units[values.contrast[row]]}`, "caution");
  if (values.hangs_on_one_gene[row]) tag(`hangs on ${values.influential_gene[row]}`, "caution");
  if (values.leans_on_filled[row]) tag("leans on filled values", "caution");
  if (values.status[row] !== "ok") tag("not tested");
  const texts = headings.filter(([key]) => EXTRAS.includes(key) && !FORMATS[key]).map(([key]) => values[key][row]);
  cell.append(Object.assign(element("div", "narrow small quiet"), { textContent: texts.join(" · ") }));
  return cell;
}

function classesOf(key) {
  return `${FORMATS[key] ? "number" : ""} ${EXTRAS.includes(key) ? "extra" : ""}`;
}

function cell(key, row) {
  if (key === "set_name") return nameCell(row);
  const value = values[key][row];
  const text = value === null ? "" : (FORMATS[key]?.(value, row) ?? value);
  return element("td", classesOf(key) + (values[HIT_FLAGS[key]]?.[row] ? " hit" : ""), text);
}

function showFrom(start) {
  const rows = matches.slice(start, start + PAGE_LENGTH);
  table.tBodies[0].replaceChildren(
    ...rows.map((row) => element("tr", "", ...headings.map(([key]) => cell(key, row)))),
  );
  const [from, to, total] = [start + 1, start + rows.length, matches.length].map(FORMATS.n_features);
  extent.textContent = rows.length ? `${from}–${to} of ${total}` : "No set matches";
  Object.assign(previous, { disabled: !start, onclick: () => showFrom(start - PAGE_LENGTH) });
  Object.assign(next, {
    disabled: start + PAGE_LENGTH >= matches.length,
    onclick: () => showFrom(start + PAGE_LENGTH),
  });
}

// Empty cells go last in either direction.
function compareRows(first, second) {
  const [a, b] = [values[order.key][first], values[order.key][second]];
  if (a === null || b === null) return (a === null) - (b === null);
  return order.sign * (FORMATS[order.key] ? a - b : alphabet.compare(a, b));
}

// Someone who searches for a set wants to know that it was not tested, so a search shows those too.
function isWanted(row) {
  if (onlySpecific.checked) return values.specific_hit[row];
  if (onlyHits.checked) return isHit(row);
  return values.status[row] === "ok" || untested.checked || query.value.trim();
}

function refresh() {
  found = search(query.value);
  matches = found.rows.filter(isWanted).sort(compareRows);
  headings.forEach(([key], column) => {
    const direction = key !== order.key ? "none" : order.sign > 0 ? "ascending" : "descending";
    table.tHead.rows[0].cells[column].setAttribute("aria-sort", direction);
  });
  showFrom(0);
}

for (const [key, label] of headings) {
  const heading = element("th", classesOf(key), element("button", "bare", label));
  heading.onclick = () => {
    order = { key, sign: order.key === key ? -order.sign : 1 };
    refresh();
  };
  table.tHead.rows[0].append(heading);
}
table.tBodies[0].onclick = ({ target }) => {
  if (!target.closest("a, button")) target.closest("tr")?.querySelector("a, button").click();
};
query.oninput = onlyHits.onchange = onlySpecific.onchange = untested.onchange = refresh;
download.onclick = () => saveAs("gene_sets_filtered.tsv", "text/tab-separated-values", asTabSeparated(matches));
document.addEventListener("click", ({ target }) => {
  if (target.matches(".unfold")) target.parentElement.classList.remove("folded");
  if (!target.matches(".gene")) return;
  query.value = target.textContent;
  refresh();
  document.getElementById("sets").scrollIntoView();
});
refresh();
