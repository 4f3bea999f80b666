// Calls to the service that served this page.

import { getInput } from "./dom.js";

/** @import { Coordinate } from "./geometry.js" */

/** @typedef {{path: string, body?: string | Blob}} Call With a body it is a POST. */

/**
 * @typedef {object} ProblemDocument
 * @property {string} title
 * @property {string} detail
 * @property {string} [code]
 * @property {string} [pointer]
 * @property {Coordinate} [place]
 * @property {string} [obstacle]
 * @property {string[]} [obstacles]
 * @property {boolean} [proved]
 */

/** A problem document, or a failure converted to one. */
export class Problem extends Error {
  /** @param {ProblemDocument} document */
  constructor({
    title,
    detail,
    code = "",
    pointer = "",
    place: coordinate,
    obstacle,
    obstacles = [],
    proved,
  }) {
    super(detail);
    this.title = title;
    this.code = code;
    this.pointer = pointer;
    this.place = coordinate;
    this.obstacles = obstacle ? [obstacle] : obstacles;
    this.proved = proved;
  }

  /** @param {unknown} error */
  static convertError(error) {
    return error instanceof Problem
      ? error
      : new Problem({
          title: "Network error",
          detail: `The service could not be reached (${error}).`,
        });
  }
}

const getToken = () => getInput("token").value.trim();

/**
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>} a successful reply; any other is thrown as a Problem
 */
export async function sendRequest({ path, body }, signal) {
  if (/[^!-~]/.test(getToken())) {
    const detail = "A token is printable ASCII, with no spaces.";
    throw new Problem({ title: "The token is not valid", detail, code: "unauthorized" });
  }
  const headers = {
    "X-Requested-With": "tstar", // marks a same-origin request, even through a proxy
    ...(typeof body === "string" && { "Content-Type": "application/json" }),
    ...(getToken() && { Authorization: `Bearer ${getToken()}` }),
  };
  const reply = await fetch(path, { method: body ? "POST" : "GET", headers, body, signal });
  if (reply.ok) {
    return reply;
  }
  if (reply.headers.get("Content-Type")?.startsWith("application/problem+json")) {
    throw new Problem(await reply.json());
  }
  throw new Problem({
    title: "Unexpected HTTP response",
    detail: `A proxy replied with status ${reply.status}.`,
  });
}

/**
 * @template T
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export const sendForJson = async (call, signal) => (await sendRequest(call, signal)).json();

/**
 * Formats `call` as a shell command, without the token. The body is passed as a here-document,
 * which the shell does not expand and which has no argument length limit. No line of JSON is
 * a bare END.
 * @param {Call} call
 */
export function formatCurlCommand({ path, body }) {
  const url = new URL(path, document.baseURI).href.replaceAll("'", "%27");
  const authorization = getToken() ? ' -H "Authorization: Bearer $TOKEN"' : "";
  return `curl '${url}'${authorization} --data-binary @- <<'END'\n${body}\nEND\n`;
}
