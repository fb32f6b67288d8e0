// What a package may choose besides text: a colour and an address.

const readable = 4.5; // WCAG's least contrast for text
const lightCard = [255, 255, 255]; // --card in theme.css
const darkCard = [26, 31, 29];

/** Returns CSS variables with the nearest shades of a colour that can be read in light and dark, or null if it is none. */
export function shades(text) {
  const rgb = parseColour(text);
  return rgb && { '--on-light': legible(rgb, lightCard, 0), '--on-dark': legible(rgb, darkCard, 255) };
}

// The browser does the parsing, and only numbers come back out of it. Alpha is ignored, as the protocol says.
function parseColour(text) {
  if (!/^([a-z]+|#[\da-f]+|rgba?\([\d\s.,%/]+\))$/i.test(text?.trim() ?? '')) return null;
  const canvas = document.createElement('canvas').getContext('2d');
  const [first, second] = ['#000', '#fff'].map((otherwise) => {
    canvas.fillStyle = otherwise;
    canvas.fillStyle = text;
    return canvas.fillStyle;
  });
  if (first !== second) return null;
  return first.startsWith('#') ? first.match(/\w\w/g).map((hex) => parseInt(hex, 16)) : first.match(/[\d.]+/g).slice(0, 3).map(Number);
}

function legible(rgb, background, extreme) {
  for (let share = 0; ; share += 0.02) {
    const shade = rgb.map((channel) => Math.round(channel + (extreme - channel) * share));
    const [a, b] = [shade, background].map((colour) => luminance(colour) + 0.05);
    if (Math.max(a / b, b / a) >= readable) return `rgb(${shade.join(' ')})`;
  }
}

function luminance(rgb) {
  const [r, g, b] = rgb.map((channel) => channel / 255).map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
  return 0.2126 * r + 0.7152 * g + 0.0722 * b;
}

/** Returns an http or https address in its normal form, or null for anything else. */
export function webAddress(text) {
  try {
    const url = new URL(text);
    return ['http:', 'https:'].includes(url.protocol) ? url.href : null;
  } catch {
    return null;
  }
}
