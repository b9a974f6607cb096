// The top of the page: the file's mistakes, what is wrong with the rig, and the show being played.
import { byId, counted, element, finding, mistake, notice, sentence, showChildren } from "./dom.js";

const UNFOLDED = 2;
const FILE_PROBLEM = "The saved file was not loaded";

function showMistakes(mistakes) {
  const words = sentence(`${FILE_PROBLEM}, so the show goes on as it was. It has ${counted(mistakes.length, "mistake")}:`);
  const box = element("div", "notice bad", words, element("ul", "mistakes", ...mistakes.map(mistake)));
  showChildren(byId("mistakes"), mistakes.length ? [box] : []);
}

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function playbackLine({ file, state, position, seconds, problem }) {
  if (state === "failed") return notice("bad", `The show cannot be played. ${problem}`);
  const words = state === "ended" ? "Finished playing " : "Playing ";
  return element("p", "notice", words, element("code", "", file), ` ${clock(position)} of ${clock(seconds)}`);
}

export function showNotices(status) {
  showMistakes(status.file_mistakes);
  const problems = [...status.problems, ...status.inputs.map((input) => input.problem)];
  const notices = [
    ...problems.filter((text) => text && !text.startsWith(FILE_PROBLEM)).map((text) => notice("bad", text)),
    ...status.findings.map(finding),
  ];
  const unlisted = status.findings_count - status.findings.length;
  const folded = notices.slice(UNFOLDED);
  const more = byId("more-notices");
  more.hidden = !folded.length;
  more.firstChild.textContent = `${folded.length + unlisted} more`;
  if (unlisted) folded.push(sentence(`Open an output for the other ${unlisted}.`, "quiet"));
  showChildren(byId("notices"), notices.slice(0, UNFOLDED));
  showChildren(more.lastChild, folded);
  showChildren(byId("playback"), status.playback ? [playbackLine(status.playback)] : []);
}
