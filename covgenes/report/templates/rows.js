// The table's data: its columns unpacked, and the rows that match a search.
const data = JSON.parse(document.getElementById("table-data").textContent);
const everyRow = Array.from({ length: data.nRows }, (_, row) => row);
const values = {};
for (const [key, { levels, codes }] of Object.entries(data.texts)) {
  values[key] = everyRow.map((row) => levels[codes[row]] ?? null);
}
for (const [key, numbers] of Object.entries(data.numbers)) {
  values[key] = everyRow.map((row) => numbers[row] ?? null);
}
for (const [key, rows] of Object.entries(data.flags)) {
  values[key] = everyRow.map(() => false);
  for (const row of rows) values[key][row] = true;
}

// A module's id is a digest, any part of which could spell a gene, so it matches only from its start.
const isDigest = (id) => /^module_[0-9a-f]{10}$/.test(id);
const searchedKeys = data.headings.map(([key]) => key).filter((key) => key in data.texts);
const searched = everyRow.map((row) =>
  [isDigest(values.set_id[row]) ? "" : values.set_id[row], ...searchedKeys.map((key) => values[key][row])].join(" ").toLowerCase(),
);

function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

// The reverse of _packed in membership.py.
function unpacked(packed) {
  const [steps, places] = [atob(packed), []];
  for (let k = 0, place = 0; k < steps.length; k++) {
    place += steps.charCodeAt(k);
    if (steps.charCodeAt(k) < 255) places.push(place);
  }
  return places;
}

// A gene's name as the data spell it, and the lists of members that hold it.
function findGene(word) {
  const { features, symbols, lists } = data.genes;
  const places = new Set();
  let name;
  features.forEach((feature, place) => {
    const match = [feature, symbols[place], ...symbols[place].split(" /// ")].find((own) => own.toLowerCase() === word);
    if (!match) return;
    name = match;
    places.add(place);
  });
  return { name, isIn: name ? lists.map((packed) => unpacked(packed).some((place) => places.has(place))) : [] };
}

function membersOf(row) {
  const packed = data.genes.lists[values.members[row]];
  return packed ? unpacked(packed).map((place) => data.genes.symbols[place] || data.genes.features[place]) : [];
}

// A finding lists the members of its own first set.
function rowOfAnchor(anchor) {
  return anchor.startsWith("set-") ? values.anchor.indexOf(anchor) : -1;
}

// A word that could be a gene's symbol must be a whole word of the text, so that CD4 does not find CD40.
function isInText(word, isGene, row) {
  if (word.startsWith("module_") && values.set_id[row].startsWith(word)) return true;
  const isSymbol = isGene || (/^[a-z]{2,5}\d\w{0,3}$/.test(word) && isDigest(values.set_id[row]));
  return isSymbol ? searched[row].split(/[\s,;()_]+/).includes(word) : searched[row].includes(word);
}

// Each word must be in a row's text, or name one of its genes. A phrase may name a gene too.
function search(text) {
  const phrase = text.trim().toLowerCase();
  const words = findGene(phrase).name ? [phrase] : phrase.split(/\s+/);
  const genes = words.map(findGene);
  const holds = (gene, row) => gene.isIn[values.members[row]];
  return {
    rows: everyRow.filter((row) => words.every((word, k) => holds(genes[k], row) || isInText(word, genes[k].name, row))),
    words,
    genesOf: (row) => genes.filter((gene) => holds(gene, row)).map((gene) => gene.name),
  };
}

// As in gene_sets.tsv, an apostrophe keeps a spreadsheet from taking text for a formula.
function asTabSeparated(rows) {
  const keys = data.downloaded;
  const field = (value) => {
    if (typeof value !== "string") return value ?? "";
    const text = /^'*\s*[-+=@]/.test(value) ? `'${value}` : value;
    return /["\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [keys, ...rows.map((row) => keys.map((key) => field(values[key][row])))];
  return lines.map((line) => `${line.join("\t")}\n`).join("");
}
