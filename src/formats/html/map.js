const map = document.getElementById("map");
if (map) {
  const box = map.viewBox.baseVal;
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    const fixed = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    const factor = event.deltaY > 0 ? 1.25 : 0.8;
    box.x = fixed.x + (box.x - fixed.x) * factor;
    box.y = fixed.y + (box.y - fixed.y) * factor;
    box.width *= factor;
    box.height *= factor;
  }, { passive: false });
  map.addEventListener("pointermove", (event) => {
    if (event.buttons) {
      const scale = map.getScreenCTM().a;
      box.x -= event.movementX / scale;
      box.y -= event.movementY / scale;
    }
  });
}
