// Requests to the server.

/** @import { Problem } from "./wire.js" */
import { notify } from "./notices.js";

export class Refusal extends Error {
  /**
   * @param {number} code
   * @param {Problem[]} problems
   */
  constructor(code, problems) {
    super(problems[0]?.cause);
    this.code = code;
    this.problems = problems;
  }
}

/** The link's token is kept for next time, and taken out of the address bar. */
function findToken() {
  const given = new URLSearchParams(location.search).get("token");
  if (given) {
    localStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname + location.hash);
  }
  return given ?? localStorage.getItem("token") ?? "";
}

export const token = findToken();

/** The name that this page drives under. A copy of its tab gets another. */
export const client = `${matchMedia("(pointer: coarse)").matches ? "tablet" : "browser"} ${crypto.getRandomValues(new Uint32Array(1))[0].toString(36).slice(-5)}`;

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body] A file, or what is to be JSON.
 */
export async function request(method, path, body) {
  const url = new URL(`api/${path}`, location.href);
  url.searchParams.set("client", client);
  const response = await fetch(url, {
    method,
    headers: { authorization: `Bearer ${token}` },
    body: body instanceof Blob ? body : JSON.stringify(body),
  }).catch(() => null);
  if (response?.ok) return response;
  const told = await response?.json().catch(() => null);
  const lost = { is_error: true, cause: "the server did not answer", cure: "check that it is running" };
  throw new Refusal(response?.status ?? 0, told?.problems ?? [lost]);
}

/**
 * @param {string} path
 * @returns {Promise<any>}
 */
export const get = async (path) => (await request("GET", path)).json();

/**
 * Asks for something, and shows why if it is not done.
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>} The answer, or else null.
 */
export async function ask(path, body, method = "POST") {
  try {
    return await (await request(method, path, body)).json();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    notify(error.problems);
    return null;
  }
}

/**
 * The same for what the machine is to do, whose warnings are shown too.
 * @param {string} path
 * @param {object} [body]
 */
export async function order(path, body, method = "POST") {
  const done = await ask(path, body, method);
  notify(done?.problems ?? []);
  return done !== null;
}
