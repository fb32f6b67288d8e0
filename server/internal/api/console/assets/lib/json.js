// Reads JSON as text, a level at a time. JSON.parse would round large numbers, reorder names that look like numbers,
// and build all of a value of which little is shown. A value here is its text, which must be valid and trimmed.

const kinds = { '{': 'object', '[': 'array', '"': 'string', t: 'boolean', f: 'boolean', n: 'null' };

export const kindOf = (json) => kinds[json[0]] ?? 'number';

/** Yields the [name, value] of each member of an object, or the [index, value] of each item of an array. */
export function* members(json) {
  const isObject = kindOf(json) === 'object';
  let start = 1;
  for (let index = 0; start < json.length; index++) {
    let name = index;
    let end = nextDelimiter(json, start);
    if (isObject && json[end] === ':') {
      name = JSON.parse(json.slice(start, end));
      start = end + 1;
      end = nextDelimiter(json, start);
    }
    const value = json.slice(start, end).trim();
    if (value) yield [name, value];
    start = end + 1;
  }
}

/** Returns the place of the next comma, colon or closing bracket that belongs to the level of start. */
function nextDelimiter(json, start) {
  let depth = 0;
  for (let i = start; i < json.length; i++) {
    const c = json[i];
    if (c === '"') i = closingQuote(json, i);
    else if (c === '{' || c === '[') depth++;
    else if (c === '}' || c === ']') depth--;
    if (depth < 0 || (depth === 0 && (c === ',' || c === ':'))) return i;
  }
  return json.length;
}

function closingQuote(json, opening) {
  let i = opening + 1;
  while (i < json.length && json[i] !== '"') i += json[i] === '\\' ? 2 : 1;
  return i;
}

/** Returns an object's members. Anything else, undefined too, has none. */
export const membersOf = (json) => new Map(json?.[0] === '{' ? members(json) : []);

/** Returns an array's items. Anything else has none. */
export const itemsOf = (json) => (json?.[0] === '[' ? Array.from(members(json), ([, item]) => item) : []);

/** Returns a string's text. Anything else has an empty one. */
export const textOf = (json) => (json?.[0] === '"' ? JSON.parse(json) : '');

/** Writes an object from [name, value] pairs, less those whose value is undefined. */
export function writeObject(pairs) {
  const given = pairs.filter(([, value]) => value !== undefined);
  return `{${given.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(',')}}`;
}

const deepestIndent = 8;

/** Sets each member on a line of its own, for a person to edit. */
export function indented(json, depth = 0) {
  const isCollection = ['object', 'array'].includes(kindOf(json));
  if (!isCollection || depth === deepestIndent) return json;
  const margin = `\n${'  '.repeat(depth)}`;
  const lines = Array.from(members(json), ([name, value]) => {
    const label = typeof name === 'string' ? `${JSON.stringify(name)}: ` : '';
    return `${margin}  ${label}${indented(value, depth + 1)}`;
  });
  return json[0] + (lines.length > 0 ? lines.join(',') + margin : '') + json.at(-1);
}
