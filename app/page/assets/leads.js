// What the leads of the answers are built from, and redrawing them without losing the reader's place.

// A table that scrolls inside itself, under a heading that stays. It takes the height that the rest of the lead leaves.
// `headings` and `rows` are those of `table`.
const leadList = (id, label, headings, rows) =>
  element("div", { id, class: "lead-list", tabindex: 0, role: "region", "aria-label": label }, table(headings, rows));

// A chart is drawn at its box's width, which is known only once the box is on the page.
function leadChart(id, title, lines, options) {
  const box = element("div", { id, class: "chart" });
  queueMicrotask(() => box.isConnected && lineChart(box, title, lines, options));
  return box;
}

// A function that finds the node's successor after a redraw: by its id, else by its words, else by its position.
function successorOf(node) {
  const anchor = node.closest("[id]");
  const peers = () => [...($(anchor.id)?.querySelectorAll(node.tagName) ?? [])];
  const wordsOf = (each) => (each.querySelector("summary") ?? each).textContent;
  const namesakes = () => peers().filter((peer) => wordsOf(peer) === wordsOf(node));
  if (anchor === node) return () => $(node.id);
  const [amongNamesakes, amongPeers] = [namesakes().indexOf(node), peers().indexOf(node)];
  return () => namesakes()[amongNamesakes] ?? peers()[amongPeers];
}

// Redraws part of the page, and keeps the focus, the scroll positions and what was unfolded.
function keepingPlace(root, draw) {
  const focused = root.contains(document.activeElement) ? document.activeElement : null;
  const nextFocused = focused && successorOf(focused);
  const unfolded = [...root.querySelectorAll("details[open]")].map(successorOf);
  const scrolled = [root, ...root.querySelectorAll("div")]
    .filter((node) => node.scrollTop || node.scrollLeft)
    .map((node) => [successorOf(node), node.scrollLeft, node.scrollTop]);
  draw();
  for (const next of unfolded) next()?.setAttribute("open", "");
  const scrollBack = () => scrolled.forEach(([next, left, top]) => next()?.scrollTo(left, top));
  scrollBack();
  queueMicrotask(scrollBack); // by then the charts have their heights
  if (!focused || focused.checkVisibility()) return;
  const next = nextFocused();
  const nearest = $(focused.closest("#downloads") ? "downloads-title" : "answer-title");
  (next?.checkVisibility() ? next : nearest).focus({ preventScroll: true });
  if (next && typeof focused.selectionStart === "number")
    next.setSelectionRange?.(focused.selectionStart, focused.selectionEnd);
}
