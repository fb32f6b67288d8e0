// Views describe the page with h, and draw brings the DOM in line with that, at
// most once a frame. A node that stays is never replaced, so it keeps its focus,
// its selection and the page in its frame. Strings only ever become text nodes.

const drawn = new WeakMap(); // for each element, its children by key
let describePage = () => [];
let frame = 0;

/**
 * Describes an element, as in h('a.button', {href}, 'Open'). Props are optional, and are attributes except for:
 * key, which names a child among its siblings; on… handlers; value and checked; vars, for CSS variables;
 * and created and updated, which are called with the element once it is on the page.
 */
export function h(selector, ...children) {
  const hasProps = children[0]?.constructor === Object;
  return new Description(selector, hasProps ? children.shift() : {}, children);
}

class Description {
  constructor(selector, props, children) {
    Object.assign(this, { selector, props, children });
  }
}

/** Keeps the description of each object, so that drawing it again costs one comparison. */
export function memo(describe) {
  const known = new WeakMap();
  return (subject) => known.get(subject) ?? known.set(subject, describe(subject)).get(subject);
}

export function mount(describe) {
  describePage = describe;
  redraw();
}

export function redraw() {
  frame ||= requestAnimationFrame(draw);
}

function draw() {
  frame = 0;
  const rescueFocus = watchFocus();
  const hooks = [];
  patchChildren(document.body, [describePage()], hooks);
  rescueFocus();
  for (const hook of hooks) hook();
}

/**
 * Returns a function that focuses what was around the element that has the focus now, if that has gone by then.
 * A button that has done its job must not send the keyboard back to the top.
 */
export function watchFocus() {
  const focused = document.activeElement;
  const refuges = focusableAncestors(focused);
  return () => {
    if (focused && !focused.isConnected) refuges.find((element) => element.isConnected)?.focus({ preventScroll: true });
  };
}

function focusableAncestors(element) {
  const parent = element?.parentElement?.closest('[tabindex]');
  return parent ? [parent, ...focusableAncestors(parent)] : [];
}

// A child without a key is known by its place, in which those that are left out count too.
function collect(children, place, found) {
  children.forEach((child, i) => {
    if (Array.isArray(child)) collect(child, `${place}${i}.`, found);
    else if (child instanceof Description) found.set(`${child.selector} ${child.props.key ?? place + i}`, child);
    else if (child || child === 0) found.set(place + i, String(child));
  });
  return found;
}

function patchChildren(parent, children, hooks) {
  const wanted = collect(children, '#', new Map());
  const present = drawn.get(parent) ?? drawn.set(parent, new Map()).get(parent);
  for (const [key, { node }] of present) {
    if (!wanted.has(key)) {
      node.remove();
      present.delete(key);
    }
  }
  let next = parent.firstChild;
  for (const [key, description] of wanted) {
    const child = present.get(key) ?? present.set(key, { node: create(description) }).get(key);
    if (child.description !== description) patch(child.node, child.description, description, hooks);
    child.description = description;
    if (child.node === next) next = next.nextSibling;
    else parent.insertBefore(child.node, next);
  }
}

function create(description) {
  if (typeof description === 'string') return document.createTextNode('');
  const [tag, ...classes] = description.selector.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes);
  return element;
}

function patch(node, before, after, hooks) {
  if (typeof after === 'string') {
    node.textContent = after;
    return;
  }
  const { key, created, updated, ...props } = after.props;
  patchChildren(node, after.children, hooks);
  for (const name in before?.props) {
    if (!(name in after.props)) setProp(node, name, null);
  }
  for (const [name, value] of Object.entries(props)) {
    if (value !== before?.props[name]) setProp(node, name, value);
  }
  if (created && !before) hooks.push(() => created(node));
  if (updated) hooks.push(() => updated(node));
}

function setProp(element, name, value) {
  if (name.startsWith('on') || name === 'value' || name === 'checked') {
    if (element[name] !== value) element[name] = value;
  } else if (name === 'vars') {
    for (const [variable, text] of Object.entries(value ?? {})) element.style.setProperty(variable, text);
  } else if (value === null || value === undefined || value === false) {
    element.removeAttribute(name);
  } else {
    element.setAttribute(name, value === true ? '' : value);
  }
}
