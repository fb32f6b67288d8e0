// Searching the registries, and what a home needs before it can.

import { request } from '../api.js';
import { h } from '../lib/dom.js';
import { count } from '../lib/format.js';
import { attempt, events, Loaded, may, store } from '../store.js';
import { installControl, listingView } from './listing.js';
import { bound, busyWith, command, empty, field, heading, loaded, submitted } from './parts.js';

const mostResults = 60;
const typingPause = 200;
const lookEvery = 2000;

const home = new Loaded();
const results = new Loaded();
const query = { text: '' };
let folders = null; // as typed for a new home
let typing = 0;
let looking = 0;

export function registryView(id) {
  return h('div.registry', { created: lookAtHome }, loaded(home, ({ initialized, registries }) => {
    if (!initialized) return newHome();
    if (registries.length === 0) return noRegistry();
    return id ? listingView(id) : searchView(registries);
  }));
}

// The command line may set the home up at any time, and nothing is pushed for that.
async function lookAtHome() {
  if (!document.querySelector('.registry') || store.link !== 'live') return;
  await home.load('/epkg/home');
  clearTimeout(looking);
  if (!home.value?.initialized || home.value.registries.length === 0) looking = setTimeout(lookAtHome, lookEvery);
}

events.addEventListener('synced', lookAtHome);

function search() {
  clearTimeout(typing);
  const q = query.text.trim();
  const path = q ? `/packages.search?${new URLSearchParams({ q, limit: mostResults })}` : `/packages.list?limit=${mostResults}`;
  results.load(path, (rows, warning) => ({ q, rows, warning }));
}

function searchSoon() {
  clearTimeout(typing);
  typing = setTimeout(search, typingPause);
}

function searchView(registries) {
  return [
    heading('Registry', `What is published in the ${registries.length > 1 ? 'registries' : 'registry'} ${new Intl.ListFormat('en').format(registries.map((name) => `“${name}”`))}.`),
    h('form.inline.search', { role: 'search', onsubmit: submitted(search), created: search },
      h('input', { type: 'search', placeholder: 'Name or purpose', 'aria-label': 'Search the registries', ...bound(query, 'text', searchSoon) }),
      h('button.primary', 'Search')),
    h('div.notices', { role: 'status' }, results.value?.warning && h('p.notice.warning', results.value.warning)),
    h('p.aside.tally', { role: 'status' }, results.value?.rows.length > 0 && tally(results.value.rows)),
    loaded(results, ({ q, rows }) => (rows.length > 0 ? h('ul.found', rows.map(card)) : nothingFound(q))),
  ];
}

const tally = (rows) => (rows.length < mostResults ? count(rows.length, 'package') : `The first ${mostResults} packages. Search to narrow them down.`);

function card(row) {
  return h('li.card', { key: row.package, tabindex: -1 },
    h('h2', h('a', { href: `#/registry/${row.package}` }, row.name), ' ', h('bdi.version', row.version)),
    h('p.about', { dir: 'auto' }, row.desc),
    h('div.byline', h('span', `by ${row.owner}`), installControl(row, '.small')));
}

const nothingFound = (q) => (q
  ? empty(`Nothing matches “${q}”`, h('p', 'Try fewer words, or the start of a name.'))
  : empty('Nothing is published yet', h('p', 'In a package’s folder, this publishes it:'), command('gce pkg publish')));

const noRegistry = () => [
  heading('Registry'),
  empty('No registry yet',
    h('p', 'None is built in. Add one, and its packages show here:'),
    command('gce registry add NAME URL'),
    h('p', 'This service has one of its own, to publish to:'),
    command(`gce registry add home ${location.origin}`)),
];

function newHome() {
  folders ??= { ...home.value.folders };
  const initialize = () => attempt('init', async () => {
    await request('POST', '/init', folders);
    await lookAtHome();
  });
  return [
    heading('Registry'),
    empty('This home is new',
      may('admin')
        ? h('form.setup', { onsubmit: submitted(initialize) },
          h('p', 'Choose where gce keeps what it installs. The usual folders suit most people.'),
          field('Packages', h('input.mono', { required: true, ...bound(folders, 'plugins') })),
          field('Download cache', h('input.mono', { required: true, ...bound(folders, 'cache') })),
          h('button.primary', busyWith('init'), 'Use these folders'))
        : h('p', 'It needs setting up with an admin key. The first package added from the command line does that too.')),
  ];
}
