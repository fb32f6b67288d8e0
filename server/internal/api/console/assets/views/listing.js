// A published package in detail, before it is installed.

import { h } from '../lib/dom.js';
import { webAddress } from '../lib/untrusted.js';
import { Loaded, may, unitNamed } from '../store.js';
import { startChange } from './change.js';
import { manualSection } from './manual.js';
import { button, loaded, newTabLink, prose } from './parts.js';
import { gapsNotice, permissionsText } from './permissions.js';

const mostVersions = 12;
let shown = { id: '' };

export function listingView(id) {
  if (shown.id !== id) shown = { id, info: new Loaded() };
  const { info } = shown;
  const created = () => info.load(`/packages.info?${new URLSearchParams({ pkg: id })}`);
  return h('div.listing', { key: id, created }, h('a.back', { href: '#/registry' }, 'All of the registry'), loaded(info, details));
}

/** Describes what can be done with a published package, given what is installed under its name. */
export function installControl({ package: id, name, owner, version }, size = '') {
  const unit = unitNamed(name);
  if (!unit) return may('admin') && button('Install', () => startChange(`Install ${name}`, { install: id }), `${size}.primary`, { 'aria-label': `Install ${name}` });
  const same = unit.owner.toLowerCase() === owner.toLowerCase();
  return h('span.controls',
    h('a.badge', { href: `#/packages/${unit.id}` }, !same ? 'Name in use' : unit.value === version ? 'Installed' : `${unit.value} installed`),
    same && unit.value !== version && may('admin')
      && button('Update', () => startChange(`Update ${name}`, { update: name }), size, { 'aria-label': `Update ${name}` }));
}

function details(p) {
  const website = webAddress(p.info.website);
  const dependencies = new Set(p.variants.flatMap((variant) => variant.dependencies ?? []).map(({ name, version }) => `${name} ${version}`));
  const choices = new Set(p.variants.flatMap(({ variant }) => Object.entries(variant)).map(([label, value]) => `${label}: ${value}`));
  const more = p.versions.length - mostVersions;
  return [
    h('div.heading',
      h('div', h('h1', p.name, ' ', h('bdi.version', p.version)), h('p', { dir: 'auto' }, p.info.summary)),
      p.supported && installControl({ ...p, owner: p.group })),
    !p.supported && h('p.notice.stop', 'It does not run on this system.'),
    p.info.warning && h('p.notice.warning', h('strong', 'Warning: '), h('bdi', p.info.warning)),
    p.notes?.map((note) => h('p.notice', prose(note))),
    h('dl.card',
      fact(p.owners?.length > 1 ? 'Owners' : 'Published by', [p.owners?.join(', ') ?? p.group]),
      fact('Signed by', [p.signer ? `${p.signer.fingerprint} ${p.signer.comment ?? ''}` : p.owners && 'Nobody']),
      fact('Author', [p.info.author]),
      fact('Source', [website ? newTabLink('', website, website) : p.info.website]),
      fact('Runs on', [p.platforms.join(', ')]),
      fact('Kind', [p.app && 'A long-running app']),
      h('div', h('dt.label', 'Permissions'), h('dd', permissionsText(p.permissions))),
      fact('Commands', p.commands?.map(({ name }) => name) ?? []),
      fact('Downloads', p.downloads ?? []),
      fact('Set-up', p.setups ?? []),
      fact('You provide', p.requirements),
      fact('Depends on', [...dependencies]),
      fact('Variants', [...choices]),
      fact('Categories', [p.category.join(', ')]),
      fact('Versions', [p.versions.slice(0, mostVersions).join(', ') + (more > 0 ? ` and ${more} more` : '')])),
    gapsNotice([p.permissions]),
    p.owners && manualSection('h2', `/packages.manual?${new URLSearchParams({ pkg: p.package, version: p.version })}`, p.version, 'It was published without a manual.'),
  ];
}

const fact = (term, values) => values.some(Boolean) && h('div', h('dt.label', term), values.map((value) => h('dd', { dir: 'auto' }, value)));
