// The list of installed packages, beside the one that is chosen.

import { h, memo } from '../lib/dom.js';
import { count } from '../lib/format.js';
import { may, unitNamed, units } from '../store.js';
import { freshnessOf } from '../updates.js';
import { startChange } from './change.js';
import { outdatedBadge, packageView, unitState } from './package.js';
import { bound, button, command, empty, heading, submitted } from './parts.js';

const filter = { text: '' };

export function packagesView(name) {
  if (units().length === 0) return welcome();
  const chosen = unitNamed(name);
  return h('div.split', { 'data-chosen': Boolean(name) },
    h('div.side', list(chosen)),
    h('div.detail', { key: name, tabindex: -1, 'data-arrival': Boolean(name) },
      h('a.back', { href: '#/packages' }, 'All packages'),
      chosen ? packageView(chosen) : name ? gone(name) : overview()));
}

function list(chosen) {
  const words = filter.text.toLowerCase().split(/\s+/);
  const shown = units().filter((unit) => {
    const text = `${unit.id} ${unit.description}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  // The list is one stop for Tab, however long it is, and the arrow keys move within it.
  const tabStop = shown.includes(chosen) ? chosen : shown[0];
  const openFirst = () => {
    if (shown.length > 0) location.hash = `#/packages/${(unitNamed(filter.text) ?? shown[0]).id}`;
  };
  return [
    h('div.side-head',
      h('h1', 'Packages', h('span.total', units().length.toLocaleString('en'))),
      may('admin') && button('Update all', () => startChange('Update all packages'), '.small')),
    h('form', { role: 'search', onsubmit: submitted(openFirst), onkeydown },
      h('input', { type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the installed packages', ...bound(filter, 'text') })),
    h('p.unseen', { role: 'status' }, filter.text && count(shown.length, 'match', 'matches')),
    shown.length === 0
      ? h('p.aside', 'No installed package matches. ', h('a', { href: '#/registry' }, 'Look in the registry.'))
      : h('ul.installed', { 'aria-label': 'Installed packages', onkeydown },
        shown.map((unit) => (unit === tabStop ? row(unit, 0, unit === chosen) : otherRow(unit)))),
  ];
}

const plainRow = memo((unit) => row(unit, -1, false));
const otherRow = (unit) => (freshnessOf(unit).newer ? row(unit, -1, false) : plainRow(unit));

function row(unit, tabindex, current) {
  return h('li', { key: unit.oid },
    h('a', { href: `#/packages/${unit.id}`, tabindex, 'aria-current': current && 'true' },
      h('span.line', h('strong', unit.id), h('bdi.version', unit.value), unitState(unit) ?? (unit.locks.length > 0 ? h('span.badge', 'Locked') : outdatedBadge(unit))),
      h('span.about', { dir: 'auto' }, unit.description)));
}

function onkeydown(event) {
  const links = [...document.querySelectorAll('.installed a')];
  const at = links.indexOf(event.target);
  const moves = at < 0 ? { ArrowDown: 0 } : { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 };
  if (event.key in moves) {
    event.preventDefault();
    links[moves[event.key]]?.focus();
  }
}

const overview = () => empty('Choose a package',
  h('p', may('run') ? 'Run it with arguments, see its answer as its users will, and read its manual.' : 'See its status, and read its manual.'),
  h('a.button', { href: '#/registry' }, 'Find more in the registry'));

const gone = (name) => empty(`${name} is not installed`, h('a.button', { href: '#/registry' }, 'Look in the registry'));

const welcome = () => [
  heading('No packages yet', 'Whatever you add shows here at once, from the command line too.'),
  h('div.ways',
    h('section.card',
      h('h2', 'Install one'),
      h('p.aside', 'Search the registries of this home. You see the plan before anything changes.'),
      h('a.button.primary', { href: '#/registry' }, 'Open the registry')),
    h('section.card',
      h('h2', 'Write your own'),
      h('p.aside', 'A package is a folder, in any language. This one runs as it is made.'),
      command('gce pkg new hello --lang python'),
      command('gce pkg add hello'))),
];
