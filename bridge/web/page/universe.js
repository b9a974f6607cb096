// One universe: its outputs, its sources and all 512 levels.
import { getJson, repeat } from "./api.js";
import { element, notice, openSheet, sentence, showChildren } from "./dom.js";

export const PROTOCOLS = { artnet: "Art-Net", sacn: "sACN", ddp: "DDP", playback: "playback" };

const SLOTS = 512;
const ACROSS = 10;

export function sender(protocol, source, rate = source.rate) {
  const priority = source.per_slot_priority ? "priority per slot" : source.priority != null && `priority ${source.priority}`;
  const facts = [`${PROTOCOLS[protocol]} ${source.address}`.trim(), priority, `${rate.toFixed(0)}\u00a0/s`];
  if (source.in_control === false) facts.push("standing by");
  return element("div", "", source.name ? `${source.name} ` : "", element("span", "quiet", facts.filter(Boolean).join(" · ")));
}

export function outputsOf({ outputs, outputs_count: count }) {
  return outputs.join(", ") + (count > outputs.length ? ` and ${count - outputs.length} more` : "");
}

export function openUniverse(number) {
  const facts = element("div");
  const grid = element("div", "slots");
  const cells = Array.from({ length: SLOTS }, (_, slot) => {
    if (slot % ACROSS === 0) grid.append(element("b", "quiet", slot + 1));
    return grid.appendChild(element("span"));
  });
  grid.hidden = true;
  const sheet = openSheet(`Universe ${number}`, [facts, grid]);

  async function refresh(meter) {
    try {
      show(await getJson("api/universe", { number }, meter));
    } catch (error) {
      showChildren(facts, [notice("bad", error.message)]);
    }
  }

  function show(universe) {
    const sources = universe.sources.map((source) => sender(source.protocol, source));
    const silence = universe.state === "lost" ? "Its source has stopped." : "Nothing has been sent to it yet.";
    const readers = element("p", "", `Read by ${outputsOf(universe)}`);
    showChildren(facts, [readers, ...(sources.length ? sources : [sentence(silence, "warn")])]);
    grid.hidden = false;
    universe.levels.forEach((level, slot) => {
      if (cells[slot].textContent === String(level)) return;
      cells[slot].textContent = level;
      cells[slot].style.backgroundColor = `rgb(45 125 225 / ${level && 0.15 + level / 400})`;
    });
  }

  repeat(refresh, 250, 10000, () => sheet.open);
}
