// The pointer, the keys, the controls and the rows of tables, as they act on the views.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function listen(viewer) {
  const { canvas, element, controls } = viewer;
  for (const name of ["field", "open", "rays"]) controls[name]?.addEventListener("change", () => viewer.show());
  for (const name of ["mesh", "arrows"]) controls[name]?.addEventListener("change", () => viewer.draw(RESTING));
  controls.whole?.addEventListener("change", () => viewer.reset());
  controls.cut?.addEventListener("input", () => {
    viewer.moveCut();
    viewer.draw(MOVING);
    viewer.redraw();
  });
  element.querySelector("button").addEventListener("click", () => viewer.reset());
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || viewer.tell(-1, -1));
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    viewer.tell(event.offsetX, event.offsetY);
  });
  canvas.addEventListener("pointermove", (event) => {
    const { movementX: across, movementY: down } = event;
    if (!canvas.hasPointerCapture(event.pointerId)) return viewer.tell(event.offsetX, event.offsetY);
    if (event.shiftKey || event.buttons > 1) viewer.pan = [viewer.pan[0] + across, viewer.pan[1] + down];
    else viewer.turn(0.008 * across, 0.008 * down);
    viewer.redraw();
  });
  canvas.addEventListener("wheel", (event) => {
    // A bare wheel scrolls the page, unless the view was clicked.
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== canvas) return;
    event.preventDefault();
    const factor = Math.exp(-0.004 * Math.max(-50, Math.min(50, event.deltaY)));
    viewer.magnify(factor, [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2]);
    viewer.redraw();
  });
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) viewer.turn(...ARROWS[event.key].map((step) => 0.15 * step));
    else if ("+=-".includes(event.key)) viewer.magnify(event.key === "-" ? 0.8 : 1.25, [0, 0]);
    else return;
    event.preventDefault();
    viewer.redraw();
  });
  for (const row of document.querySelectorAll("[data-spot]")) {
    if (viewer.model.standpoints[row.dataset.spot - 1]) linkRow(row, viewer);
  }
}

function linkRow(row, viewer) {
  const go = () => {
    viewer.turnTo(row.dataset.spot - 1);
    viewer.element.scrollIntoView({ block: "nearest" });
  };
  Object.assign(row, { tabIndex: 0, title: `Turn the view to hot spot ${row.dataset.spot}` });
  row.classList.add("turns-view");
  // Dragging over a figure, to copy it, is no click.
  row.addEventListener("click", () => getSelection().isCollapsed && go());
  row.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    go();
  });
}

// In place of each packed array, the array.
async function unpack(entry) {
  if (entry?.packed === undefined) {
    for (const key in entry) if (typeof entry[key] === "object") entry[key] = await unpack(entry[key]);
    return entry;
  }
  const letters = atob(entry.packed), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new globalThis[entry.type](await new Response(stream).arrayBuffer());
}

for (const element of document.querySelectorAll(".viewer")) {
  element.viewer = new Viewer(element, await unpack(JSON.parse(element.querySelector("script").textContent)));
}
