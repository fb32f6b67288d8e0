// A package takes its arguments as a list. These two turn a line into one, and back.

/** Splits at spaces, except within quotes. Nothing is expanded, and a backslash outside quotes is itself. */
export function split(line) {
  const words = [];
  let word = null;
  let quote = '';
  for (let i = 0; i < line.length; i++) {
    const c = line[i];
    if (quote === '"' && c === '\\' && ['"', '\\'].includes(line[i + 1])) {
      word += line[++i];
    } else if (c === quote) {
      quote = '';
    } else if (!quote && (c === '"' || c === "'")) {
      quote = c;
      word ??= '';
    } else if (!quote && /\s/.test(c)) {
      if (word !== null) words.push(word);
      word = null;
    } else {
      word = (word ?? '') + c;
    }
  }
  if (word !== null) words.push(word);
  return { words, openQuote: quote };
}

export function join(words) {
  return words.map((word) => (/^[^\s"']+$/.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&')}"`)).join(' ');
}
