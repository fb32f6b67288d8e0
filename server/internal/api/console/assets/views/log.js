// The service's log, which follows its end unless the reader has scrolled away.

import { h, memo, redraw } from '../lib/dom.js';
import { clock, count } from '../lib/format.js';
import { keptRecords, store } from '../store.js';
import { bound, button, empty, heading } from './parts.js';

const filter = { text: '', level: '20' };
const levels = [['20', 'Everything'], ['30', 'Warnings and errors'], ['40', 'Errors']];

// The records as they stood when the reader scrolled up. In a flood, the line being read would soon be dropped.
let held = null;
let readerFromEnd = 0; // in pixels, until the earlier lines have been drawn above the reader

// A flood may replace every line in each frame, so only the last ones are drawn until the reader scrolls up.
const followedLines = 100;

export function logView() {
  const text = filter.text.toLowerCase();
  const records = (held ?? store.log).filter(({ l, msg }) => l >= Number(filter.level) && msg.toLowerCase().includes(text));
  return [
    heading('Log', 'The end of each run, changes of packages, and the service’s own troubles.',
      h('input', { type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the log', ...bound(filter, 'text', follow) }),
      h('select', { 'aria-label': 'Level', ...bound(filter, 'level', follow) }, levels.map(([value, label]) => h('option', { value }, label)))),
    records.length === 0
      ? empty(store.log.length > 0 ? 'No record matches' : 'Nothing has happened yet',
        h('p', store.log.length > 0 ? 'Try another filter or level.' : 'Run or install a package, and its record shows here.'))
      : [
        // It is no live region, since a flood would drown a screen reader.
        h('ol.log', { tabindex: 0, 'aria-label': 'Records', onscroll, created: follow, updated }, (held ? records : records.slice(-followedLines)).map(line)),
        h('div.log-foot',
          h('span.aside', `${count(records.length, 'record')}. `, held ? 'Paused while you read.' : `The latest ${keptRecords.toLocaleString('en')} are kept.`),
          held && button('Follow', follow, '.small')),
      ],
  ];
}

const line = memo(({ key, t, dt, lvl, msg }) =>
  h('li', { key, 'data-level': lvl }, h('time', { datetime: dt }, clock(t)), h('span.level', lvl), h('span', { dir: 'auto' }, msg)));

function follow() {
  held = null;
  redraw();
}

function updated(list) {
  if (!held || readerFromEnd) list.scrollTop = list.scrollHeight - readerFromEnd;
  readerFromEnd = 0;
}

function onscroll({ target: list }) {
  const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 8;
  if (atEnd === !held) return;
  held = atEnd ? null : [...store.log];
  readerFromEnd = atEnd ? 0 : list.scrollHeight - list.scrollTop;
  redraw();
}
