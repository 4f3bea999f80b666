// Typed access to the page. Text is set only through textContent, so it is never parsed as HTML.

/**
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function queryElement(parent, selector, type) {
  const element = parent.querySelector(selector);
  if (!(element instanceof type)) {
    throw new Error(`The page has no ${type.name} at ${selector}.`);
  }
  return element;
}

/** @param {string} id */
export const getElement = (id) => queryElement(document, `#${id}`, HTMLElement);

/** @param {string} id */
export const getInput = (id) => queryElement(document, `#${id}`, HTMLInputElement);

/** @param {string} id */
export const getSelect = (id) => queryElement(document, `#${id}`, HTMLSelectElement);

/** @param {string} id */
export const getTextArea = (id) => queryElement(document, `#${id}`, HTMLTextAreaElement);

/** @param {string} id */
export const getGraphic = (id) => queryElement(document, `#${id}`, SVGGraphicsElement);

/** @param {string} id */
export const cloneTemplate = (id) =>
  document.importNode(
    queryElement(queryElement(document, `#${id}`, HTMLTemplateElement).content, "*", Element),
    true,
  );

/**
 * @param {Element} target
 * @param {Record<string, string | number>} attributes
 */
export function setAttributes(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    target.setAttribute(name, String(value));
  }
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
export function createGraphic(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(element, attributes);
  element.textContent = text;
  return element;
}

/**
 * @param {string} tag
 * @param {string} text
 * @param {string} [className]
 */
export function createText(tag, text, className = "") {
  const element = document.createElement(tag);
  element.className = className;
  element.textContent = text;
  return element;
}

/**
 * @param {string} id
 * @param {string[]} lines
 */
export function fillList(id, lines) {
  getElement(id).replaceChildren(...lines.map((line) => createText("li", line)));
}

/**
 * Calls `onMove` for each pointer movement until pointerup, even outside `target`.
 * @param {GlobalEventHandlers & Element} target
 * @param {PointerEvent} downEvent
 * @param {(event: PointerEvent) => void} onMove
 */
export function followPointer(target, downEvent, onMove) {
  const drag = new AbortController();
  const options = { signal: drag.signal };
  target.setPointerCapture(downEvent.pointerId);
  target.addEventListener(
    "pointermove",
    (event) => event.pointerId === downEvent.pointerId && onMove(event),
    options,
  );
  target.addEventListener("pointerup", () => drag.abort(), options);
  target.addEventListener("pointercancel", () => drag.abort(), options);
}
