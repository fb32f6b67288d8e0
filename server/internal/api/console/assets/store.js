// What the console knows of the service. Whoever changes it calls redraw.

import { exchange } from './api.js';
import { redraw } from './lib/dom.js';

export const keptRecords = 1000;
const keptNotices = 5;
const roles = ['read', 'run', 'admin'];

export const store = {
  /** One of out (no key), connecting (for the first time), live and lost. */
  link: 'out',
  /** Why a key is asked for. */
  refusal: '',
  /** The key's {key_id, role}. */
  acl: null,
  /** The supervisor's lock, or null. */
  lock: null,
  /** The service's clock less this one's, in seconds. */
  skew: 0,
  log: [],
  /** The supervisor's messages, and problems that belong to no view. */
  notices: [],
  /** For screen readers: the latest thing that has happened. */
  announcement: '',
};

/** Has the events "items", whose detail is the states that are news, and "synced", after each full pull. */
export const events = new EventTarget();

let items = new Map();
let lists = null;
let serial = 0;

export const now = () => Date.now() / 1000 + store.skew;

/** Reports whether the key may do what takes that role. */
export function may(role) {
  const { acl, lock } = store;
  if (roles.indexOf(acl?.role) < roles.indexOf(role)) return false;
  return !lock || (acl.role === 'admin' && (!lock.l || lock.o.key_id === acl.key_id));
}

/** Keeps of each item the state with the highest IEID. */
export function merge(states) {
  const news = states.filter((state) => {
    const [boot, counter] = items.get(state.oid)?.ieid ?? [-1, -1];
    return (state.ieid[0] - boot || state.ieid[1] - counter) > 0 && items.set(state.oid, state);
  });
  // A timer that has gone is remembered for as long as an older pull could bring it back.
  for (const state of news) {
    if (state.removed && state.type === 'lvar') setTimeout(() => items.get(state.oid) === state && items.delete(state.oid), 60_000);
  }
  lists = null;
  events.dispatchEvent(new CustomEvent('items', { detail: news }));
  redraw();
}

export function replaceItems(states) {
  items = new Map();
  merge(states);
}

function list() {
  if (!lists) {
    const present = [...items.values()].filter((item) => !item.removed);
    const named = present.filter((item) => item.type === 'unit').map((unit) => [unit.id.toLowerCase(), unit]);
    const byName = new Map(named.sort(([a], [b]) => (a < b ? -1 : 1)));
    lists = { byName, units: [...byName.values()], timers: present.filter((item) => item.type === 'lvar') };
  }
  return lists;
}

export const units = () => list().units;
export const unitNamed = (name) => list().byName.get(name.toLowerCase());
export const timers = () => list().timers;
export const timerOf = (oid) => timers().find((timer) => timer.id === oid);

export function addRecords(records) {
  for (const record of records) store.log.push({ ...record, key: ++serial });
  store.log.splice(0, store.log.length - keptRecords);
}

/** Shows a {sender, text} or a {problem} above every view, until it is dismissed. */
export function notify(notice) {
  store.notices = [...store.notices, { ...notice, key: ++serial }].slice(-keptNotices);
  redraw();
}

export function announce(text) {
  store.announcement = text;
  redraw();
}

const pending = new Set();
export const isPending = (name) => pending.has(name);

/** Does the work of a button, once at a time for each name, and tells of a failure. */
export async function attempt(name, work) {
  if (pending.has(name)) return;
  pending.add(name);
  redraw();
  try {
    await work();
  } catch (problem) {
    notify({ problem });
  }
  pending.delete(name);
  redraw();
}

/**
 * The outcome of the latest of some GET requests: a value or a problem. The last value stays while the next loads.
 * One that has failed is made again when the console next connects.
 */
export class Loaded {
  value = null;
  problem = null;
  #latest = null;
  #retry = () => this.problem && this.load(...this.#latest);
  #send;

  /** Send stands in for exchange. */
  constructor(send = exchange) {
    this.#send = send;
  }

  /** Gets a path. The value is its reply, or what shape makes of that and of any warning. */
  async load(path, shape = (reply) => reply) {
    const asked = (this.#latest = [path, shape]);
    const outcome = await this.#send('GET', path).then(({ reply, warning }) => ({ value: shape(reply, warning), problem: null }), (problem) => ({ value: null, problem }));
    if (this.#latest === asked) Object.assign(this, outcome);
    if (this.problem) events.addEventListener('synced', this.#retry, { once: true });
    redraw();
  }
}
