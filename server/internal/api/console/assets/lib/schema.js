// What a JSON Schema says of the control that suits a value. Checking the value is left to the service.

import { itemsOf, membersOf, textOf } from './json.js';

const mostIndirections = 16;
const mostChoices = 500;

// With one of these, which fields there are depends on the value.
const beyondForms = [
  '$ref', 'allOf', 'anyOf', 'oneOf', 'if', 'dependencies', 'dependentSchemas', 'patternProperties', 'prefixItems',
];

/** Returns a schema's keywords, with those of the schema that it only points to or wraps. Root is the whole document. */
export function keywordsOf(schema, root) {
  let keywords = membersOf(schema);
  for (let i = 0; i < mostIndirections; i++) {
    const [keyword, target] = indirection(keywords, root);
    if (!target) break;
    keywords.delete(keyword);
    const inner = membersOf(target);
    if (inner.has('properties') && keywords.has('properties')) return keywords.set(keyword, target); // both apply
    keywords = new Map([...inner, ...keywords]);
  }
  return keywords;
}

// Generators write an optional value as a choice between its schema and null.
function indirection(keywords, root) {
  if (keywords.has('$ref')) return ['$ref', pointedTo(textOf(keywords.get('$ref')), root)];
  const keyword = ['allOf', 'anyOf', 'oneOf'].find((name) => keywords.has(name));
  const branches = itemsOf(keywords.get(keyword)).filter((branch) => membersOf(branch).get('type') !== '"null"');
  return branches.length === 1 ? [keyword, branches[0]] : [];
}

function pointedTo(reference, root) {
  const [start, ...steps] = reference.split('/');
  if (start !== '#') return undefined;
  try {
    const names = steps.map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'));
    return names.reduce((json, name) => membersOf(json).get(name), root);
  } catch {
    return undefined; // a stray percent sign
  }
}

/** Returns the values that a schema lists. */
export const choicesOf = (keywords) => (keywords.has('const') ? [keywords.get('const')] : itemsOf(keywords.get('enum')));

/** Returns choice, string, number, boolean, array or object, or else json for what no other control can express. */
export function controlFor(keywords) {
  const choices = choicesOf(keywords).length;
  if (choices > 0) return choices <= mostChoices ? 'choice' : 'json';
  if (beyondForms.some((keyword) => keywords.has(keyword))) return 'json';
  const type = typeOf(keywords);
  if (type === 'integer') return 'number';
  if (type === 'array') return keywords.get('items')?.[0] === '{' ? type : 'json';
  if (type === 'object') return isRecord(keywords) ? type : 'json';
  return ['string', 'number', 'boolean'].includes(type) ? type : 'json';
}

function typeOf(keywords) {
  const type = keywords.get('type');
  if (!type) return keywords.has('properties') ? 'object' : '';
  const types = [type, ...itemsOf(type)].map(textOf).filter((name) => name && name !== 'null');
  return types.length === 1 ? types[0] : '';
}

/** Reports whether an object's members are those that its schema names, rather than any that the user makes up. */
function isRecord(keywords) {
  const others = keywords.get('additionalProperties');
  return others === 'false' || (keywords.has('properties') && membersOf(others).size === 0);
}
