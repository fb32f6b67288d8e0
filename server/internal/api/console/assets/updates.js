// Which packages are outdated. Nothing is pushed for a publish, so the console asks: when it
// connects, when the versions installed change, when a package is opened, and now and then.

import { events, Loaded, store, units } from './store.js';

const askEvery = 600_000;
const freshness = new Loaded();
let askedFor = '';

export function lookForUpdates() {
  if (store.link !== 'live') return;
  askedFor = installedVersions();
  if (askedFor) freshness.load('/plugins.outdated.list', (rows) => new Map(rows.map((row) => [row.name, row])));
}

const installedVersions = () => units().filter((unit) => unit.source === 'registry').map(({ id, value }) => `${id} ${value}`).join();

/** Returns what is known of the version that is installed: {newer}, {problem} or {}. */
export function freshnessOf({ id, value, source }) {
  if (source !== 'registry') return {};
  if (freshness.problem) return { problem: freshness.problem.message };
  const row = freshness.value?.get(id);
  return row?.installed === value ? row : {};
}

events.addEventListener('items', () => askedFor === installedVersions() || lookForUpdates());
events.addEventListener('synced', lookForUpdates);
setInterval(() => document.hidden || lookForUpdates(), askEvery);
