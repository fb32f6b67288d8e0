// The frame around the views, and the address that chooses one: #/VIEW or #/VIEW/NAME.

import { h, mount, redraw } from './lib/dom.js';
import { logOut, start } from './live.js';
import { processes } from './operations.js';
import { may, store } from './store.js';
import { appsView } from './views/apps.js';
import { changeDialog } from './views/change.js';
import { logView } from './views/log.js';
import { loginView } from './views/login.js';
import { packagesView } from './views/packages.js';
import { button, problemText } from './views/parts.js';
import { processesView } from './views/processes.js';
import { registryView } from './views/registry.js';

const views = [
  { path: 'packages', title: 'Packages', describe: packagesView },
  { path: 'apps', title: 'Apps', describe: appsView },
  { path: 'processes', title: 'Processes', describe: processesView, count: () => processes.value?.length },
  { path: 'registry', title: 'Registry', describe: registryView },
  { path: 'log', title: 'Log', describe: logView },
];

let view = views[0];
let subject = '';
let arrived = false; // at another address, so the focus is to follow

/** Reads the address, and returns the key if it had one. That is taken out of the tab's history at once. */
function readAddress() {
  const key = new URLSearchParams(location.hash.slice(1)).get('key');
  if (key !== null) history.replaceState(null, '', `/#/${view.path}`);
  const [, path, name = ''] = location.hash.split('/');
  view = views.find((candidate) => candidate.path === path) ?? views[0];
  subject = /^[\w.:-]+$/.test(name) ? name : '';
  document.title = `${subject || view.title} · gce console`;
  return key;
}

function focusContent() {
  (document.querySelector('[data-arrival]') ?? document.querySelector('main')).focus({ preventScroll: true });
  scrollTo(0, 0);
}

function page() {
  const known = store.link !== 'out' && store.link !== 'connecting' && store.acl;
  const updated = () => {
    if (arrived) focusContent();
    arrived = false;
  };
  return [
    known && h('button.skip', { type: 'button', onclick: focusContent }, 'Skip to the content'),
    h('header.masthead',
      h('a.brand', { href: '#/packages' }, h('img', { src: '/console/icon.svg', alt: '', width: 28, height: 28 }), 'gce', h('span', 'console')),
      known && [navigation(), session()]),
    h('main', { tabindex: -1, updated },
      h('div.notices', { role: 'status', 'aria-atomic': 'false' }, notices()),
      known ? h('div.view', { key: view.path }, view.describe(subject)) : store.link === 'out' ? loginView() : h('p.loading', 'Connecting…')),
    known && changeDialog(),
    h('p.unseen', { role: 'status' }, store.announcement),
  ];
}

function navigation() {
  return h('nav', { 'aria-label': 'Views' }, views.map((each) =>
    h('a', { href: `#/${each.path}`, 'aria-current': each === view && 'page' },
      each.title, each.count?.() > 0 && h('span.count', each.count()))));
}

function session() {
  const { key_id: name, role } = store.acl;
  return h('div.session',
    h('span.state', { 'data-tone': store.link === 'live' ? 'good' : 'warn', title: `Logged in with the key ${name}` },
      store.link === 'live' ? { read: 'Read only', run: 'May run', admin: 'Admin' }[role] : 'Offline'),
    button('Log out', logOut, '.small.plain'));
}

// The button that has failed may be far down the page.
const reveal = (element) => element.scrollIntoView({ block: 'nearest' });

function notices() {
  const dismiss = (notice) => () => {
    store.notices = store.notices.filter((other) => other !== notice);
    redraw();
  };
  if (store.link === 'out') return null;
  return [
    store.link === 'lost' && h('p.notice.warning.offline',
      h('strong', 'The service does not answer. '), 'The console reconnects once ', h('code', 'gce serve'), ' is back.'),
    store.lock && h('p.notice.warning.maintenance',
      h('strong', `${store.lock.o.u} has locked the service for maintenance. `),
      may('run') ? 'Your key may still run and change packages.' : 'You can view, but not run or change anything.'),
    store.notices.map((notice) => h(`div.notice.dismissible${notice.problem ? '.stop' : ''}`, { key: notice.key, created: notice.problem && reveal },
      notice.problem ? problemText(notice.problem) : h('p', h('strong', `Message from ${notice.sender}: `), h('bdi', notice.text)),
      button('Dismiss', dismiss(notice), '.small'))),
  ];
}

addEventListener('hashchange', () => {
  const key = readAddress();
  if (key) start(key);
  arrived = true;
  redraw();
});

start(readAddress());
mount(page);
setInterval(redraw, 1000); // for countdowns and ages
