// The form of a command's input: a control for each field, or one JSON editor for them all.

import { h, redraw } from '../lib/dom.js';
import { Field, Mistake } from '../lib/fields.js';
import { indented, textOf, writeObject } from '../lib/json.js';
import { bound, button, longText, problemText } from './parts.js';

const longestLine = 200;

export class InputForm {
  #root;
  #asJSON = false;
  #mistake = null;
  /** The field that gets the focus once it is drawn. */
  #wanted = null;

  constructor(schema) {
    this.schema = schema;
    this.#root = new Field({ schema });
  }

  /** Returns the input as JSON, or else shows what is wrong and returns undefined. */
  read() {
    this.#mistake = null;
    try {
      return this.#root.write();
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.#blame(error);
      return undefined;
    }
  }

  /** Shows the service's refusal at the field that it names, or else above the fields. */
  refuse({ message, field = [] }) {
    this.#blame(new Mistake(this.#root.find(field), message));
  }

  #blame(mistake) {
    this.#mistake = mistake;
    this.#focus(mistake.field);
  }

  #focus(field) {
    this.#wanted = field;
    redraw();
  }

  #switchEditor() {
    let value;
    try {
      value = this.#root.write({ unfinished: true });
    } catch (mistake) {
      this.#blame(mistake);
      return;
    }
    this.#asJSON = !this.#asJSON;
    this.#mistake = null;
    this.#root = new Field({ schema: this.schema, value, control: this.#asJSON ? 'json' : undefined });
    redraw();
  }

  switchButton() {
    const hasTwoEditors = this.#asJSON || this.#root.control !== 'json';
    return hasTwoEditors && button(this.#asJSON ? 'Edit as a form' : 'Edit as JSON', () => this.#switchEditor(), '.small.plain');
  }

  describe() {
    const moveFocus = () => {
      const element = document.getElementById(this.#wanted?.id);
      (element?.querySelector('input, textarea, select') ?? element)?.focus();
      this.#wanted = null;
    };
    return h('div.input', { updated: this.#wanted && moveFocus }, this.#field(this.#root, 'Input'));
  }

  #field(field, name, removal) {
    const title = textOf(field.keywords.get('title')) || name;
    const about = textOf(field.keywords.get('description'));
    const mistake = this.#mistake?.field === field && this.#mistake;
    const isMember = field !== this.#root && !removal;
    const caption = [h('bdi', removal ? name : title), isMember && field.required && h('small', ' required')];
    const notes = h('div.notes', { id: `${field.id}-notes` },
      mistake && h('div', { role: 'alert' }, problemText(mistake)),
      about && h('p.about', { dir: 'auto' }, about));
    const props = { id: field.id, 'aria-describedby': `${field.id}-notes`, 'aria-invalid': mistake && 'true' };
    const entry = { key: field.id, 'data-name': field.name, 'data-control': field.control };

    if (field.control === 'object' || field.control === 'array') {
      const content = field.control === 'object' ? this.#members(field, title) : this.#items(field, title);
      return h('fieldset.entry', { ...entry, ...props, tabindex: -1 }, h('legend', caption), notes, content, removal);
    }
    const edited = () => {
      if (mistake) this.#mistake = null;
    };
    return h('div.entry', entry,
      h('label', { for: field.id }, caption, field.control === 'json' && h('small', ' as JSON')),
      h('div.inline', control(field, { ...props, 'aria-required': field.required && 'true' }, edited), removal),
      notes,
      field.control === 'json' && field.schema && schemaDetails(field));
  }

  #members(field, title) {
    if (!field.children) return this.#addButton(field, 'Add', `Add ${title}`);
    const leaveOut = () => {
      field.children = null;
      this.#focus(field);
    };
    return [
      field.children.map((child) => this.#field(child, child.name || '""')),
      !field.required && button('Leave out', leaveOut, '.small', { 'aria-label': `Leave out ${title}` }),
    ];
  }

  #items(field, title) {
    const item = (child, index) => {
      const name = `${title} ${index + 1}`;
      const remove = () => {
        field.children = field.children.filter((other) => other !== child);
        redraw();
      };
      return this.#field(child, name, button('Remove', remove, '.small', { 'aria-label': `Remove ${name}` }));
    };
    return [field.children.map(item), this.#addButton(field, 'Add an item', `Add an item to ${title}`)];
  }

  #addButton(field, label, fullLabel) {
    return button(label, () => this.#focus(field.add()), '.small', { 'aria-label': fullLabel });
  }
}

function control(field, props, edited) {
  const typed = { ...props, ...bound(field, 'text', edited) };
  switch (field.control) {
    case 'number':
      return h('input.mono', typed); // one of type number would hide what it cannot read
    case 'string':
      return isOneLine(field) ? h('input', typed) : h('textarea', { ...typed, rows: field.keywords.has('contentMediaType') ? 6 : 1 });
    case 'json':
      return h('textarea.mono', { ...typed, rows: 3 });
    default:
      // A box cannot say "not given".
      return field.control === 'boolean' && field.keptIfEmpty ? checkbox(field, props, edited) : select(field, typed);
  }
}

// A field of one line drops the line ends of what is pasted, so it is only for text that is known to be short.
function isOneLine({ keywords, text }) {
  const isShort = keywords.has('format') || Number(keywords.get('maxLength')) <= longestLine;
  return isShort && !/[\r\n]/.test(text);
}

function checkbox(field, props, edited) {
  const oninput = ({ target }) => {
    field.text = String(target.checked);
    edited();
    redraw();
  };
  return h('input', { ...props, type: 'checkbox', checked: field.text === 'true', oninput });
}

function select(field, props) {
  return h('select', props,
    h('option', { label: field.required ? 'Choose one' : 'Not given' }),
    field.choices.map((choice) => h('option', { value: choice }, textOf(choice) || choice)));
}

const openSchemas = new WeakSet();

// A schema is set out only when it is asked for, since hundreds of fields may each have a large one.
function schemaDetails(field) {
  const ontoggle = ({ target }) => {
    if (target.open) openSchemas.add(field);
    else openSchemas.delete(field);
    redraw();
  };
  return h('details', { ontoggle }, h('summary', 'Its schema'),
    openSchemas.has(field) && longText('pre.output', {}, indented(writeObject([...field.keywords]))));
}
