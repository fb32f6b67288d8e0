// The state of a form that is made from a schema: a tree of fields, which is read from JSON and written as JSON.
// Whatever has no control of its own, or does not fit the one that it has, gets a JSON editor. So nothing is dropped.

import { indented, itemsOf, kindOf, membersOf, textOf, writeObject } from './json.js';
import { choicesOf, controlFor, keywordsOf } from './schema.js';

// A schema may refer to itself, or double at every level. These bound what is made at one go.
const mostControls = 600;
const choicesPerControl = 10; // what costs as much to draw
const deepest = 6;

const jsonNumber = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
let serial = 0;

/** What is wrong with a field. */
export class Mistake extends Error {
  constructor(field, message) {
    super(message);
    this.field = field;
  }
}

export class Field {
  id = `input-${++serial}`;
  /** What is typed, or the JSON of what is chosen. */
  text = '';
  /** An array's items, or an object's members. An optional object has null until it is added. */
  children = null;
  #root;
  #depth;

  /** Value is JSON to start with, in place of the default. Only schema is needed for a whole form. */
  constructor({ schema, value, control, name = '', required = true, root = schema, depth = 0, budget = newBudget() }) {
    this.name = name;
    this.required = required;
    this.schema = schema;
    this.keywords = keywordsOf(schema, root);
    this.control = control ?? controlFor(this.keywords);
    this.choices = this.control === 'boolean' ? ['true', 'false'] : choicesOf(this.keywords);
    this.#root = root;
    this.#depth = depth;

    const preset = this.keywords.get('default');
    const start = value ?? (preset === 'null' ? undefined : preset);
    // To leave out what the user has emptied would bring its default back.
    this.keptIfEmpty = required || start !== undefined;
    if (!this.#fill(start, budget)) {
      this.control = 'json';
      this.text = start === undefined ? '' : indented(start);
    }
  }

  /** Reports whether the control can hold the value, and if so has it do that. */
  #fill(value, budget) {
    if (this.control === 'json') return false;
    if (this.control === 'choice') {
      this.text = value ?? '';
      return spend(budget, this.choices.length / choicesPerControl) && (value === undefined || this.choices.includes(value));
    }
    if (value !== undefined && kindOf(value) !== this.control) return false;
    switch (this.control) {
      case 'object':
        return (value === undefined && !this.required) || this.#fillMembers(value, budget);
      case 'array':
        return this.#fillItems(itemsOf(value), budget);
      case 'string':
        this.text = textOf(value);
        return true;
      default:
        this.text = value ?? (this.control === 'boolean' && this.required ? 'false' : '');
        return true;
    }
  }

  #fillMembers(value, budget) {
    const schemas = membersOf(this.keywords.get('properties'));
    const required = new Set(itemsOf(this.keywords.get('required')).map(textOf));
    const values = membersOf(value);
    const names = [...new Set([...schemas.keys(), ...required, ...values.keys()])];
    if (this.#depth >= deepest || !spend(budget, names.length)) return false;
    this.children = names.map((name) =>
      this.#child({ name, schema: schemas.get(name), value: values.get(name), required: required.has(name), budget }));
    return true;
  }

  #fillItems(values, budget) {
    if (this.#depth >= deepest || !spend(budget, values.length)) return false;
    this.children = values.map((value) => this.#child({ schema: this.keywords.get('items'), value, budget }));
    return true;
  }

  #child(options) {
    return new Field({ ...options, root: this.#root, depth: this.#depth + 1 });
  }

  /** Adds an item to an array, or gives an optional object its members. Returns the field that is new. */
  add() {
    if (this.control === 'array') {
      this.children.push(this.#child({ schema: this.keywords.get('items') }));
      return this.children.at(-1);
    }
    if (!this.#fillMembers(undefined, newBudget())) this.control = 'json';
    return this;
  }

  /** Returns the field's JSON, or undefined if it is left out. Throws a Mistake, but not for a gap if unfinished. */
  write({ unfinished = false } = {}) {
    const json = this.#written({ unfinished });
    if (json === undefined && this.required && !unfinished) throw new Mistake(this, 'this needs a value');
    return json;
  }

  #written(options) {
    const typed = this.text.trim();
    switch (this.control) {
      case 'object':
        return this.children ? writeObject(this.children.map((child) => [child.name, child.write(options)])) : undefined;
      case 'array':
        if (this.children.length === 0 && !this.keptIfEmpty) return undefined;
        return `[${this.children.map((child) => child.write(options) ?? 'null').join(',')}]`;
      case 'string':
        return this.text || this.keptIfEmpty ? JSON.stringify(this.text) : undefined;
      case 'number':
        if (typed && !jsonNumber.test(typed)) throw new Mistake(this, 'this is not a number such as 12 or -0.5');
        return typed || undefined;
      default:
        if (typed) this.#checkSyntax(typed);
        return typed || undefined;
    }
  }

  #checkSyntax(json) {
    try {
      JSON.parse(json);
    } catch (error) {
      throw new Mistake(this, `this is not JSON: ${error.message}`);
    }
  }

  /** Returns the field that a path of keys and indexes leads to, or the last one on the way that the form has. */
  find([step, ...rest]) {
    if (step === undefined) return this;
    const child = this.children?.find(({ name }, index) => step === (this.control === 'array' ? index : name));
    return child ? child.find(rest) : this;
  }
}

const newBudget = () => ({ left: mostControls });

function spend(budget, controls) {
  if (controls > budget.left) return false;
  budget.left -= controls;
  return true;
}
