// The WebSocket, and the news that the rest of the page listens to.

/** @import { News } from "./wire.js" */
import { client, token } from "./api.js";

/** The status comes twenty times a second. With none for this long, what is shown is stale. */
const SILENCE_MS = 2000;
const RETRY_MS = 1000;

const news = new EventTarget();
/** @type {WebSocket | null} */
let socket = null;
let isUp = false;
let silence = 0;

/**
 * @template {keyof News} Kind
 * @param {Kind} kind
 * @param {(detail: News[Kind]) => unknown} listener
 */
export function on(kind, listener) {
  news.addEventListener(kind, (event) => listener(/** @type {CustomEvent} */ (event).detail));
}

/**
 * @template {keyof News} Kind
 * @param {Kind} kind
 * @param {News[Kind]} detail
 */
export function tell(kind, detail) {
  news.dispatchEvent(new CustomEvent(kind, { detail }));
}

/**
 * A signal that cannot go now never goes.
 * @param {string | object} signal
 */
export function send(signal) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(signal));
}

/** @param {boolean} now */
function setUp(now) {
  if (now === isUp) return;
  isUp = now;
  tell("link", now);
}

export function connect() {
  const url = new URL(`api/socket?${new URLSearchParams({ token, client })}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  socket = new WebSocket(url);
  socket.onmessage = ({ data }) => {
    clearTimeout(silence);
    silence = setTimeout(() => setUp(false), SILENCE_MS);
    setUp(true);
    for (const [kind, detail] of Object.entries(JSON.parse(data))) tell(/** @type {keyof News} */ (kind), detail);
  };
  socket.onclose = () => {
    isUp = false;
    tell("link", false);
    setTimeout(connect, RETRY_MS);
  };
}
