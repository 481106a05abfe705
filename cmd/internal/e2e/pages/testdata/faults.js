// Lists what is wrong with the open page: overflow, unlabelled inputs, and text below WCAG AA contrast.
(() => {
  const faults = [];
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`the page is ${root.scrollWidth} px wide`);
  if (document.querySelectorAll("h1").length !== 1) faults.push("the page needs one h1");
  for (const input of document.querySelectorAll("input:not([type=hidden]), select, textarea")) {
    if (!input.labels.length && !input.ariaLabel) faults.push(`${input.name} has no label`);
  }
  const ids = [...document.querySelectorAll("[id]")].map((element) => element.id);
  for (const id of new Set(ids.filter((id, at) => ids.indexOf(id) !== at))) faults.push(`the id ${id} is used twice`);
  for (const box of document.querySelectorAll(".card, .figures > div")) {
    if (box.scrollWidth > box.clientWidth) faults.push(`content spills out of "${box.innerText.slice(0, 30)}"`);
  }
  for (const figure of document.querySelectorAll(".figures .value")) {
    if (figure.clientHeight > 1.5 * parseFloat(getComputedStyle(figure).lineHeight)) faults.push(`${figure.innerText} breaks in two`);
  }

  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (colour) => {
    canvas.fillStyle = colour;
    canvas.fillRect(0, 0, 1, 1);
    const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data]
      .map((value) => value / 255)
      .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  };
  const background = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? background(element.parentElement) : colour;
  };
  for (const element of document.body.querySelectorAll("*")) {
    const hasText = [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());
    if (!hasText || !element.checkVisibility()) continue;
    const style = getComputedStyle(element);
    const pair = [element instanceof SVGTextElement ? style.fill : style.color, background(element)].map(luminance);
    const contrast = (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
    if (contrast < 4.5) faults.push(`"${element.textContent.slice(0, 30)}" has a contrast of ${contrast.toFixed(2)}`);
  }
  return faults;
})();
