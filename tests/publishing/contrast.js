// Each piece of text on the page whose contrast is below WCAG's level AA, and how many were measured.
() => {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const known = {};
  function rgba(colour) {
    if (!known[colour]) {
      canvas.clearRect(0, 0, 1, 1);
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
      known[colour] = [...canvas.getImageData(0, 0, 1, 1).data].map((value) => value / 255);
    }
    return known[colour];
  }
  const over = (top, below, opacity) => below.map((value, k) => value + (top[k] - value) * top[3] * opacity);
  const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  const luminance = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;

  const faults = new Set();
  let [measured, lowest] = [0, 21];
  function measure(element, style, ground, opacity, text) {
    const ink = over(rgba(style.color), ground, opacity);
    const [dark, light] = [luminance(ink), luminance(ground)].sort((a, b) => a - b);
    const large = parseFloat(style.fontSize) >= (style.fontWeight >= 700 ? 18.66 : 24);
    measured += 1;
    lowest = Math.min(lowest, light / dark);
    if (light / dark < (large ? 3 : 4.5))
      faults.add(`${element.parentElement.localName} > ${element.localName}.${element.className}${text}: ${(light / dark).toFixed(2)}`);
  }
  function visit(element, below, inherited) {
    const style = getComputedStyle(element);
    const opacity = inherited * style.opacity;
    if (style.display === "none" || !opacity || element.matches("mjx-container, svg")) return;
    const ground = over(rgba(style.backgroundColor), below, opacity);
    if (style.visibility === "visible") {
      if ([...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()))
        measure(element, style, ground, opacity, "");
      for (const part of element.matches("td, a") ? ["::before", "::after"] : []) {
        const added = getComputedStyle(element, part);
        if (/^".*\w/.test(added.content)) measure(element, added, ground, opacity * added.opacity, part);
      }
    }
    for (const child of element.children) visit(child, ground, opacity);
  }
  for (const fold of document.querySelectorAll("details")) fold.open = true;
  const dark = getComputedStyle(document.documentElement).colorScheme === "dark";
  visit(document.documentElement, dark ? [0.07, 0.07, 0.07] : [1, 1, 1], 1);
  return { faults: [...faults], measured, lowest };
}
