// A result as a tree. Only what is open is read and drawn, a page at a time, so its size does not matter.

import { h, redraw } from '../lib/dom.js';
import { count } from '../lib/format.js';
import { kindOf, members } from '../lib/json.js';
import { button, longText } from './parts.js';

const pageSize = 100;
const longestInline = 200;
/** A branch with no more JSON than this starts open, if it is near the top. */
const smallBranch = 2000;
const openLevels = 3;
const mostOpenAtFirst = 10;

export class Tree {
  #json;
  #name;
  #depth;
  #open;
  #text = null;
  #size = null;
  #unread = null;
  #children = [];

  constructor(json, name = 'result', depth = 0, open = true) {
    this.#json = json;
    this.#name = String(name);
    this.#depth = depth;
    this.#open = open;
  }

  describe() {
    const kind = kindOf(this.#json);
    const name = h('bdi.name', clipped(this.#name));
    if (kind === 'object' || kind === 'array') return this.#branch(name, kind);
    // Many languages write all but ASCII as escapes, which nobody can read.
    this.#text ??= kind === 'string' ? JSON.parse(this.#json) : this.#json;
    const shown = clipped(this.#text);
    const line = [name, ' ', h('bdi', { 'data-kind': kind }, kind === 'string' ? JSON.stringify(shown) : shown)];
    if (this.#text.length <= longestInline) return h('div.leaf', line);
    return this.#details(line, () => longText('pre.output', {}, this.#text));
  }

  #branch(name, kind) {
    this.#size ??= sizeOf(this.#json);
    const size = h('span.size', count(this.#size, kind === 'array' ? 'item' : 'field'));
    if (this.#size === 0) return h('div.leaf', name, ' ', kind === 'array' ? '[]' : '{}');
    return this.#details([name, ' ', size], () => {
      if (!this.#unread) this.#readPage();
      const left = this.#size - this.#children.length;
      const showMore = () => {
        this.#readPage();
        redraw();
      };
      return [
        this.#children.map((child) => child.describe()),
        left > 0 && button(`Show more (${left.toLocaleString('en')} left)`, showMore, '.small'),
      ];
    });
  }

  #details(summary, describeContent) {
    const ontoggle = ({ target }) => {
      this.#open = target.open;
      redraw();
    };
    return h('details', { open: this.#open, ontoggle },
      h('summary', summary),
      this.#open && h('div.branch', { tabindex: -1 }, describeContent()));
  }

  #readPage() {
    this.#unread ??= members(this.#json);
    const end = Math.min(this.#size, this.#children.length + pageSize);
    const depth = this.#depth + 1;
    while (this.#children.length < end) {
      const [name, json] = this.#unread.next().value;
      const isSmall = '[{'.includes(json[0]) && json.length <= smallBranch;
      const open = isSmall && depth < openLevels && this.#children.length < mostOpenAtFirst;
      this.#children.push(new Tree(json, name, depth, open));
    }
  }
}

function sizeOf(json) {
  const unread = members(json);
  let size = 0;
  while (!unread.next().done) size++;
  return size;
}

const clipped = (text) => (text.length > longestInline ? `${text.slice(0, longestInline)}…` : text);

/** Has the browser save JSON as a file, exactly as it is. */
export function save(json, fileName) {
  const href = URL.createObjectURL(new Blob([json], { type: 'application/json' }));
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  URL.revokeObjectURL(href);
}
