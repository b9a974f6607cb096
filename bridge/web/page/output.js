// One output's card: its pixels, its figures and its test patterns.
import { getPixels, startPattern } from "./api.js";
import { byId, element, showChildren } from "./dom.js";
import { SegmentView } from "./segment.js";

const STAGE_PADDING = 16;
const REFUSAL_MS = 6000;
const amps = (milliamps) => `${(milliamps / 1000).toFixed(2)} A`;

export class OutputCard {
  constructor(output, layout) {
    this.name = output.name;
    this.segments = [];
    const stage = element("div", "stage");
    let cells = 0;
    for (const segment of output.segments) {
      const view = new SegmentView(output.name, segment, cells);
      const dark = segment.skip ? `, after ${segment.skip} dark` : "";
      const caption = `${segment.pixels} from ${segment.universe}.${segment.channel}${dark}`;
      if (output.segments.length > 1) stage.append(element("p", "", caption));
      stage.append(view.canvas);
      this.segments.push(view);
      cells += segment.cells;
    }

    this.title = element("div", "title");
    this.notices = element("div");
    this.figures = element("div", "figures");
    this.buttons = layout.patterns.map((pattern) => this.button(pattern, layout.control));
    const buttons = element("div", "buttons", ...this.buttons);
    this.node = element("article", "output", this.title, this.notices, stage, this.figures, buttons);

    new ResizeObserver(() => {
      const width = stage.clientWidth - STAGE_PADDING;
      if (width > 0 && width !== this.width) this.segments.forEach((view) => view.fit(width));
      this.width = width;
    }).observe(stage);
    new IntersectionObserver((changes) => {
      this.isVisible = changes.at(-1).isIntersecting;
    }).observe(stage);
  }

  button(pattern, control) {
    const button = element("button", "", pattern);
    button.disabled = control === "read-only";
    button.addEventListener("click", async () => {
      const next = this.pattern === pattern ? "off" : pattern;
      try {
        await startPattern(this.name, next, byId("token").value);
        this.pattern = next;
        this.refusal = null;
      } catch (error) {
        this.refusal = { text: error.message, until: Date.now() + REFUSAL_MS };
      }
    });
    return button;
  }

  show(output) {
    this.pattern = output.pattern;
    const tone = output.problem ? "bad" : output.pattern ? "warn" : "good";
    const state = output.pattern && !output.problem ? `test: ${output.pattern}` : output.state;
    const lane = output.lane === null ? "" : `, lane ${output.lane}`;
    showChildren(this.title, [
      element("h3", "", output.name),
      element("span", "quiet", `${output.pixels} × ${output.chip} on ${output.device}${lane}`),
      element("span", `badge ${tone}`, state),
    ]);
    const refusal = this.refusal?.until > Date.now() && this.refusal.text;
    const notices = [output.problem, refusal].filter(Boolean);
    showChildren(this.notices, notices.map((text) => element("p", "notice bad", text)));
    if (output.warning) this.notices.append(element("p", "notice warn", output.warning));
    this.notices.hidden = !this.notices.children.length;
    this.node.classList.toggle("failed", Boolean(output.problem));

    const most = output.max_current_ma ?? output.worst_case_ma;
    const ceiling = `${amps(most)} ${output.max_current_ma ? "allowed" : "at worst"}`;
    const wire = `wire limit ${output.max_fps.toFixed(0)}`;
    showChildren(this.figures, [
      figure(`${output.fps.toFixed(0)} fps`, wire, output.fps / output.max_fps),
      figure(`about ${amps(output.current_ma)}`, ceiling, output.current_ma / most),
      ...(output.measured_clock_hz ? [measuredClock(output)] : []),
    ]);
    for (const button of this.buttons) {
      button.setAttribute("aria-pressed", button.textContent === output.pattern);
    }
  }

  async draw() {
    if (!this.isVisible) return;
    const colours = await getPixels(this.name);
    for (const view of this.segments) view.draw(colours);
  }
}

function measuredClock({ measured_clock_hz: hz, margin_ns: margin }) {
  const limit = element("span", margin < 0 ? "bad" : "quiet", ` · margin ${margin.toFixed(0)} ns`);
  return element("div", "figure", `measured ${(hz / 1e6).toFixed(2)} MHz`, limit);
}

function figure(value, limit, share) {
  const fill = element("div");
  fill.style.width = `${Math.min(100, Math.round(100 * share) || 0)}%`;
  const label = [value, element("span", "quiet", ` · ${limit}`)];
  return element("div", "figure", ...label, element("div", "bar", fill));
}
