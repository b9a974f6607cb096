// The one test pattern that this page holds. The bridge ends it unless it is asked for again.
import { post } from "./api.js";
import { button, byId, element, notice, openSheet, sentence } from "./dom.js";

const RENEW_MS = 1500;
const PLAIN_PATTERNS = ["identify", "chase", "rainbow", "white"];

let wanted = null; // the fields of a request; with no `output` it is for all
let shown = null;
let sending = null;

// One request at a time, for whatever is wanted by then, so that they cannot overtake each other.
async function send() {
  try {
    for (;;) {
      const asked = wanted;
      if (shown && (!asked || asked.output !== shown.output)) {
        await post("api/test", { output: shown.output, pattern: "off" });
        shown = null;
      }
      const answer = asked && (await post("api/test", asked));
      shown = asked;
      if (asked === wanted) return answer;
    }
  } catch (error) {
    // A refusal is final, but a phone at the far end of a strip may lose the network for a moment.
    if (error.status || !shown || !wanted) wanted = shown = null;
    throw error;
  } finally {
    sending = null;
    showState();
  }
}

export function hold(fields) {
  wanted = fields;
  return wanted || shown || sending ? (sending ??= send()) : Promise.resolve();
}

export const release = () => hold(null).catch(() => {});

function showState() {
  byId("testing").hidden = !shown;
  byId("testing").firstChild.textContent = shown ? `Testing ${shown.output ?? "all outputs"}` : "";
  for (const node of document.querySelectorAll("[data-pattern]")) markPressed(node);
}

function markPressed(node) {
  const { pattern, output } = node.dataset;
  node.setAttribute("aria-pressed", shown?.pattern === pattern && shown.output === output);
}

// For one output, or with no name for all.
export function patternButtons(output, onRefusal) {
  const start = (fields) => hold(fields && { output, ...fields }).then(() => onRefusal(null), onRefusal);
  const picker = Object.assign(element("input"), { type: "color", value: "#ff6000", ariaLabel: "Colour" });
  picker.addEventListener("input", () => start({ pattern: "colour", colour: picker.value }));
  const buttons = [...PLAIN_PATTERNS, "colour"].map((pattern) => {
    const toggle = () => start(node.ariaPressed === "true" ? null : { pattern, colour: picker.value });
    const node = button(pattern[0].toUpperCase() + pattern.slice(1), toggle);
    Object.assign(node.dataset, { pattern }, output === undefined ? {} : { output });
    markPressed(node);
    return node;
  });
  return [...buttons, picker];
}

export function openTestAll() {
  const refusal = element("div");
  const report = (error) => refusal.replaceChildren(...(error ? [notice("bad", error.message)] : []));
  openSheet("Test all outputs", [
    sentence("A pattern lasts until you stop it or leave this page. White draws the most current.", "quiet"),
    element("div", "buttons", ...patternButtons(undefined, report)),
    refusal,
  ]);
}

setInterval(() => wanted && hold(wanted).catch(() => {}), RENEW_MS);
byId("testing").lastChild.addEventListener("click", release);
addEventListener("pagehide", () => {
  if (shown) post("api/test", { output: shown.output, pattern: "off" }, { keepalive: true }).catch(() => {});
  wanted = shown = null;
});
