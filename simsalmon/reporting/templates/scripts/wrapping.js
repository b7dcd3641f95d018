// Text for plotly, which reads tags in it and does not wrap it.

const pen = document.createElement("canvas").getContext("2d");
export const FONT = getComputedStyle(document.body).fontFamily;
pen.font = `13px ${FONT}`;

// Escapes users' text, in which plotly would read tags and the fields of its templates.
export const plain = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

// Returns lines no wider than `width` pixels. A word that is too long for one is broken.
export function lines(text, width) {
  const fits = (line) => pen.measureText(line.trimEnd()).width <= width;
  if (fits(text)) return [plain(text)];
  const words = text.split(/(?<=[\s_=])/).flatMap((word) => (fits(word) ? [word] : [...word]));
  const found = [""];
  for (const word of words) {
    if (fits(found.at(-1) + word)) found[found.length - 1] += word;
    else found.push(word);
  }
  return found.map((line) => plain(line.trimEnd()));
}

export const wrapped = (text, width) => lines(text, width).join("<br>");
