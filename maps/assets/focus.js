// Where the keyboard is: long lists as one stop for the Tab key, and focus after a link.
const PAGE_OF_ITEMS = 10;

// Makes the `selector` items of `box` one stop for Tab, among which the arrows, Page Up, Page Down, Home and End move.
// Call it after each drawing of the list. The stop is `first`, or else the first item.
function oneTabStop(box, selector, first = null) {
  const items = () => [...box.querySelectorAll(selector)];
  const stopAt = (stop) => items().forEach((item) => (item.tabIndex = item === stop ? 0 : -1));
  stopAt(first ?? items()[0]);
  for (const item of items()) item.onfocus = () => item.tabIndex && stopAt(item);
  box.onkeydown = (event) => {
    const all = items(),
      at = all.indexOf(event.target),
      last = all.length - 1;
    const next = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + PAGE_OF_ITEMS,
      PageUp: at - PAGE_OF_ITEMS,
      Home: 0,
      End: last,
    }[event.key];
    if (at < 0 || next === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const item = all[Math.min(Math.max(next, 0), last)];
    item.focus({ preventScroll: true });
    item.scrollIntoView({ block: "nearest" });
  };
}

// Puts the keyboard on a heading or a section, so that Tab goes on from there and a screen reader names it.
function focusOn(part) {
  if (part.tabIndex < 0) part.tabIndex = -1;
  part.focus({ preventScroll: true });
}
