// The panel below the table, which shows one finding or one set.
const panel = document.getElementById("panel");

function fillPanel(name) {
  releasePlots(panel);
  const copy = (id) => document.getElementById(id)?.content.cloneNode(true);
  panel.replaceChildren(copy(`about-${name}`));
  const plots = copy(`plots-${name}`) ?? copy("plots-none");
  for (const slot of panel.querySelectorAll("[data-slot]")) {
    slot.replaceWith(plots.querySelector(`[data-fills="${slot.dataset.slot}"]`) ?? "");
  }
  panel.hidden = false;
  watchPlots(panel);
}

function goToPanel() {
  panel.focus({ preventScroll: true });
  panel.scrollIntoView();
}

function openSet(anchor) {
  if (!/^(set|finding)-[\d-]+$/.test(anchor) || !document.getElementById(`about-${anchor}`)) return;
  fillPanel(anchor);
  listMembers(rowOfAnchor(anchor));
  goToPanel();
}

function openUndescribed(row, name, reason) {
  fillPanel("other");
  panel.querySelector("h2").textContent = name;
  panel.querySelector("p").textContent = reason;
  listMembers(row);
  goToPanel();
}

// A link to the address that is already open changes nothing, so clicks are heard as well.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#set-'], a[href^='#finding-']");
  if (link?.getAttribute("href") === location.hash) openSet(location.hash.slice(1));
});
addEventListener("hashchange", () => openSet(location.hash.slice(1)));

function listMembers(row) {
  const members = membersOf(row);
  if (!members.length) return;
  const buttons = members.flatMap((name) => [element("button", "gene", name), " "]);
  panel.append(element("details", "members", element("summary", "", `All ${members.length} members`), ...buttons));
}

const firstPanel = document.querySelector("[id^='about-finding-']") ?? document.getElementById("about-set-1");
if (firstPanel) fillPanel(firstPanel.id.slice("about-".length));
openSet(location.hash.slice(1));
