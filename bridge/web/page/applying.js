// The last step of Order and Count: one tap writes what was found into the file.
import { post } from "./api.js";
import { button, element, mistake, notice, sentence } from "./dom.js";
import { release } from "./patterns.js";

export function refusal(error) {
  const words = notice("bad", error.message);
  return error.mistakes ? [words, element("ul", "mistakes", ...error.mistakes.map(mistake))] : [words];
}

export const savedNotices = ({ warnings }) => [
  notice("good", "Saved, and in use now."),
  ...warnings.map((text) => notice("warn", text)),
];

// `byHand` says what to write, for when the page may not.
export function applyStep(fields, mayEdit, byHand) {
  if (!mayEdit) {
    const why = "With `edit: true` under `web`, this page could do it for you.";
    return element("div", "stack", sentence(byHand), sentence(why, "quiet"));
  }
  const apply = button("Apply to the file", save, "main");
  const step = element("div", "stack", apply);
  async function save() {
    apply.disabled = true;
    await release();
    try {
      step.replaceChildren(...savedNotices(await post("api/apply", fields)));
    } catch (error) {
      apply.disabled = false;
      step.replaceChildren(...refusal(error), sentence(byHand), apply);
    }
  }
  return step;
}
