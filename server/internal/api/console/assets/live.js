// Keeps the store in step with the service: log in, subscribe, pull, merge, ping, and start again when the socket closes.

import { forgetKey, hasKey, login, openSocket, rpc, setKey } from './api.js';
import { redraw } from './lib/dom.js';
import { addRecords, events, keptRecords, merge, notify, replaceItems, store } from './store.js';

const pingEvery = 5000;
const pongWithin = 10_000;
const firstRetry = 250;
const slowestRetry = 3000;
const infoLevel = 20;
const tokenEnded = 1008; // the code with which the service then closes a socket

let current = null;

/** Connects with a new key, or else with the one that this tab has. */
export function start(key) {
  current?.end();
  if (key) setKey(key);
  Object.assign(store, { link: hasKey() ? 'connecting' : 'out', refusal: '' });
  if (hasKey()) current = new Connection(firstRetry);
  redraw();
}

export async function logOut() {
  current.end();
  const ended = rpc('logout').catch(() => {}); // a service that is gone has no tokens
  forgetKey();
  await ended;
  location.reload(); // so that nothing of what was seen stays in the page
}

class Connection {
  #socket = null;
  #timer = 0;
  #ended = false;
  #retry;
  /** The frames that have come before the pull was in, and null once it is. */
  #early = [];
  #pulling = false;

  constructor(retry) {
    this.#retry = retry;
    this.#open().catch((problem) => (problem.denied ? this.#refused() : this.#lost()));
  }

  end() {
    this.#ended = true;
    clearTimeout(this.#timer);
    this.#socket?.close();
  }

  async #open() {
    await login();
    if (this.#ended) return;
    this.#socket = openSocket('/ws');
    this.#after(pongWithin, () => this.#lost());
    this.#socket.onclose = ({ code }) => (code === tokenEnded ? this.#renew() : this.#lost());
    this.#socket.onmessage = ({ data }) => this.#ended || this.#receive(JSON.parse(data));
    this.#socket.onopen = () => {
      this.#send({ s: 'state' });
      this.#send({ s: 'log', l: infoLevel });
      this.#ping();
    };
  }

  #send(frame) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(frame));
  }

  #after(delay, work) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(work, delay);
  }

  #ping() {
    this.#send({ s: 'ping' });
    this.#after(pongWithin, () => this.#lost());
  }

  #receive(frame) {
    if (frame.s === 'pong') {
      // Each pong sets the timer anew. An interval would be slowed to once a minute in a hidden tab.
      this.#after(pingEvery, () => this.#ping());
      if (!this.#pulling) this.#pull().catch(() => this.#lost());
    } else if (this.#early) {
      this.#early.push(frame);
    } else {
      apply(frame);
    }
  }

  // The first pong shows that the subscriptions hold, so a change is either in this pull or pushed.
  async #pull() {
    this.#pulling = true;
    const [about, states, records] = await Promise.all([rpc('test'), rpc('state_all'), rpc('log_get', { n: keptRecords })]);
    if (this.#ended) return;
    Object.assign(store, { link: 'live', acl: about.acl, lock: about.supervisor_lock, skew: about.time - Date.now() / 1000, log: [] });
    replaceItems(states);
    addRecords(records);
    const pulled = new Set(records.map(({ t, msg }) => t + msg));
    for (const frame of this.#early) {
      apply(frame.s === 'log' ? { s: 'log', d: frame.d.filter(({ t, msg }) => !pulled.has(t + msg)) } : frame);
    }
    this.#early = null;
    this.#retry = firstRetry;
    events.dispatchEvent(new Event('synced'));
  }

  // The service is there, so the user need not know. If the key has ended too, the login says so.
  #renew() {
    if (this.#ended) return;
    this.end();
    current = new Connection(this.#retry);
  }

  #lost() {
    if (this.#ended) return;
    this.end();
    store.link = 'lost';
    this.#after(this.#retry, () => {
      current = new Connection(Math.min(2 * this.#retry, slowestRetry));
    });
    redraw();
  }

  #refused() {
    if (this.#ended) return;
    this.end();
    forgetKey();
    const refusal = store.link === 'connecting'
      ? 'The service does not know that key. It may be mistyped, revoked, or from an earlier run of gce serve.'
      : 'Your key is no longer valid: it was revoked, or it lasted only until the service stopped.';
    Object.assign(store, { link: 'out', refusal, acl: null });
    redraw();
  }
}

function apply({ s: subject, d: data }) {
  switch (subject) {
    case 'state':
      return merge(data);
    case 'log':
      addRecords(data);
      return redraw();
    case 'supervisor.lock':
    case 'supervisor.unlock':
      store.lock = data;
      return redraw();
    case 'supervisor.message':
      return notify({ sender: data.sender.u, text: data.text });
    case 'error':
      return notify({ problem: { message: String(data) } });
    case 'reload':
      return location.reload();
  }
}
