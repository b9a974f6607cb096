// Every name reaches the page through here, as a text node, so none can become markup.
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export const byId = (id) => document.getElementById(id);

// Leaves what has not changed alone, so that a selection in it survives.
export function showChildren(parent, children) {
  children.forEach((child, index) => {
    const old = parent.children[index];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > children.length) parent.lastElementChild.remove();
}

// The bridge's sentences have code in backticks.
export const withCode = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", "", part) : part));

export const sentence = (text, className = "") => element("p", className, ...withCode(text));
// A plain first word gets a capital; a device or a protocol keeps its spelling.
const capitalised = (text) => text.replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
export const notice = (tone, text) => sentence(capitalised(text), `notice ${tone}`);
export const finding = ({ verdict, text }) => notice({ FAIL: "bad", warn: "warn" }[verdict] ?? "", text);
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

export function button(label, onClick, className = "") {
  const node = element("button", className, label);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

export function mistake({ line, key, message }) {
  const place = element("b", "", line ? `Line ${line}` : "The file");
  return element("li", "", place, " ", ...(key ? [element("code", "", key), " "] : []), ...withCode(message));
}

// A dialog over the page, which is thrown away when it closes.
export function openSheet(title, children, onClose = () => {}) {
  const close = button("Close", () => sheet.close());
  const sheet = element("dialog", "", element("div", "heading", element("h3", "", title), close), ...children);
  sheet.setAttribute("aria-label", title);
  sheet.addEventListener("close", () => {
    sheet.remove();
    onClose();
  });
  document.body.append(sheet);
  sheet.showModal();
  return sheet;
}
