// The table: filter, sort and turn pages. Names only ever enter the page as text nodes.
const PAGE_LENGTH = 10;
const { headings } = data;
const [contrast, geneTests, table, query, onlyHits, onlySpecific, untested, extent, previous, next, download] = [
  "contrast", "gene-tests", "table", "search", "only-hits", "only-specific", "untested", "extent", "previous", "next", "download",
].map((id) => document.getElementById(id));

const probability = (value) => (value >= 0.001 ? String(+value.toPrecision(2)) : value.toExponential(1));
const FORMATS = {
  n_features: (value) => value.toLocaleString("en"),
  pvalue: (value, row) =>
    (values.pvalue_is_estimate[row] ? "≈ " : values.pvalue_is_bound[row] ? "≤ " : "") + probability(value),
  qvalue: probability,
  specific_qvalue: probability,
  spread_qvalue: probability,
  spread_ratio: (value, row) => `${value.toFixed(2)} (${values.spread_low[row].toFixed(2)} to ${values.spread_high[row].toFixed(2)})`,
};
for (const key of Object.keys(data.numbers)) FORMATS[key] ??= (value) => value.toFixed(2);
const HIT_FLAGS = { qvalue: "hit", specific_qvalue: "specific_hit" };
// A narrow screen shows these under the name, or not at all, to leave room for p and q.
const EXTRAS = ["contrast", "collection", "method", "n_features", "effect_size", "mean_shift", "spread_ratio", "spread_qvalue"];
const alphabet = new Intl.Collator("en", { numeric: true });
let order = { key: data.firstOrder, sign: 1 };
let found, matches;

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
  return values.hit[row] || values.specific_hit[row] || values.finding[row] !== null;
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
        onclick: () => openUndescribed(row, name, whyUndescribed(row)),
      });
  const cell = element("td", "", opener, " ", idNote(values.set_id[row], name));
  const tag = (text, kind = "") => cell.append(" ", element("span", `tag ${kind}`, text));
  const kind = values.kind[row];
  if (kind) tag(`${kind}, finding ${values.finding[row]}`, kind.replace(" ", "-"));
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
  if (!isChosen(values.contrast[row])) return false;
  if (onlySpecific.checked) return values.specific_hit[row];
  if (onlyHits.checked) return isHit(row);
  return values.status[row] === "ok" || untested.checked || query.value.trim();
}

function isChosen(name) {
  return contrast.value === "" || name === data.contrasts[contrast.value];
}

// What each contrast's test of a gene against its partners says of the genes that were searched for.
function geneTestLines(word) {
  return Object.entries(data.geneTests).filter(([name]) => isChosen(name)).flatMap(([name, { rows, rest }]) => {
    const where = data.contrasts.length > 1 ? ` In ${name}:` : "";
    const own = rows.filter(([feature, symbol]) => [feature, ...symbol.split(" /// ")].some((id) => id.toLowerCase() === word));
    const lines = own.map(([feature, symbol, first, second, difference, low, high, p, q]) =>
      `${symbol || feature}'s own test.${where} Its tie to its partners is ${difference > 0 ? "closer" : "looser"} in ${second} ` +
      `than in ${first}, by ${difference.toFixed(2)} (${low.toFixed(2)} to ${high.toFixed(2)}); p = ${probability(p)}, q = ${probability(q)}.`);
    const gene = !own.length && rest.length && findGene(word).name;
    return gene ? [`${gene}'s own test.${where} It is not among the surest, as p is ${probability(rest[0])} or more.`] : lines;
  });
}

function refresh() {
  found = search(query.value);
  matches = found.rows.filter(isWanted).sort(compareRows);
  geneTests.replaceChildren(...found.words.filter(Boolean).flatMap(geneTestLines).map((line) => element("p", "note", line)));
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
// The panel belongs to a row that may no longer be there.
function filter() {
  panel.hidden = true;
  refresh();
}
contrast.onchange = onlyHits.onchange = onlySpecific.onchange = untested.onchange = filter;
query.oninput = () => {
  filter();
  document.getElementById("sets").scrollIntoView();
};
download.onclick = () => saveAs("gene_sets_filtered.tsv", "text/tab-separated-values", asTabSeparated(matches));
document.addEventListener("click", ({ target }) => {
  if (target.matches(".unfold")) target.parentElement.classList.remove("folded");
  if (!target.matches(".gene")) return;
  query.value = target.textContent;
  query.oninput();
});
refresh();
