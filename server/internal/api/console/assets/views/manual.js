// A package's manual. The service has made a README into a tree, and this only turns that into elements.

import { h, memo } from '../lib/dom.js';
import { Loaded } from '../store.js';
import { loaded, longText, newTabLink, prose } from './parts.js';

let shown = { key: '' };

/** Describes the manual at a path, with the given words if there is none. It is loaded anew for another version. */
export function manualSection(heading, path, version, whenAbsent) {
  const key = `${path} ${version}`;
  if (shown.key !== key) shown = { key, manual: new Loaded() };
  const { manual } = shown;
  return h('section.manual', { key, created: () => manual.load(path) },
    h(`${heading}.label`, 'Manual'),
    manual.problem?.type === '/error/manual-not-found' ? h('p.aside', whenAbsent) : loaded(manual, describeManual));
}

const describeManual = memo(({ nodes, text = '', note }) => {
  if (nodes) return h('div.readme', { dir: 'auto' }, nodes.map(describeNode));
  if (!text.trim()) return h('p.aside', 'Its manual is empty.');
  return [note && h('p.aside', 'Note: ', prose(note)), longText('pre.card', { tabindex: null }, text)];
});

function describeNode({ tag, text, href, id, children = [] }) {
  if (!tag) return text;
  const content = children.map(describeNode);
  if (!href) return h(tag, { id }, content);
  if (!href.startsWith('#')) return newTabLink('', href, content);
  // The address's fragment chooses the view, so a link to a heading must leave it alone.
  const onclick = (event) => {
    event.preventDefault();
    document.getElementById(href.slice(1))?.scrollIntoView();
  };
  return h('a', { href: location.hash, onclick }, content);
}
