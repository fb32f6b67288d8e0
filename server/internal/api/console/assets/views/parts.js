// The pieces that several views have.

import { h, redraw } from '../lib/dom.js';
import { advice, count, sentence } from '../lib/format.js';
import { isPending } from '../store.js';

const mostCharacters = 200_000;

export const button = (label, onclick, classes = '', props = {}) => h(`button${classes}`, { type: 'button', onclick, ...props }, label);

/** The props of a button whose attempt may be under way. It is not disabled outright, which would cost it the focus. */
export const busyWith = (name) => ({ 'aria-disabled': isPending(name) && 'true' });

/** The props of a field that shows and sets owner[name]. */
export function bound(owner, name, changed) {
  const oninput = ({ target }) => {
    owner[name] = target.value;
    changed?.();
    redraw();
  };
  return { value: owner[name], oninput, autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' };
}

export const submitted = (work) => (event) => {
  event.preventDefault();
  work();
};

export const field = (label, input) => h('label.field', h('span', label), input);

export const heading = (title, about, ...controls) =>
  h('div.heading', h('div', h('h1', title), about && h('p', about)), h('div.controls', controls));

export const empty = (title, ...content) => h('div.empty', h('h2', title), content);

export const command = (line) => h('p.command', h('code', line));

export const state = (tone, text) => h('span.state', { 'data-tone': tone }, text);

export const packageLink = (name) => h('a', { href: `#/packages/${name}` }, name);

export const newTabLink = (classes, href, label) => h(`a${classes}`, { href, target: '_blank', rel: 'noopener noreferrer' }, label);

/** Sets the `commands` in one of the service's texts as code. */
export const prose = (text) => sentence(text).split('`').map((part, i) => (i % 2 ? h('code', part) : part));

export const problemText = ({ message, hint }) => h('div', h('p.cause', prose(message)), hint && h('p', prose(advice(hint))));

export const problemNotice = (problem) => h('div.notice.stop', { role: 'alert' }, problemText(problem));

/** Describes a Loaded: its problem, its value, or that it has neither yet. */
export function loaded({ value, problem }, describe) {
  if (problem) return problemNotice(problem);
  return value === null ? h('p.loading', 'Loading…') : describe(value);
}

/** Shows the start or the end of a text. Megabytes of it would stall the page. */
export function longText(selector, props, text, { fromEnd = false } = {}) {
  const over = text.length - mostCharacters;
  const note = over > 0 && h('p.aside', `${count(over, 'character')} ${fromEnd ? 'before' : 'after'} this are left out. The command line shows them all.`);
  const shown = h(selector, { tabindex: 0, ...props }, fromEnd ? text.slice(-mostCharacters) : text.slice(0, mostCharacters));
  return fromEnd ? [note, shown] : [shown, note];
}

export function logText(log) {
  const toEnd = (element) => element.scrollTo(0, element.scrollHeight);
  return loaded(log, (text) => (text
    ? longText('pre.output', { role: 'group', 'aria-label': 'Output', created: toEnd }, text, { fromEnd: true })
    : h('p.aside', 'It has written no output.')));
}
