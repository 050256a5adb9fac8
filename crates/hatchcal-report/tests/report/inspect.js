// Runs in a page that holds each report in a frame, and writes what it finds as JSON.

// A text's box includes its line spacing, so two boxes may touch without their letters touching.
const SLACK_PX = 1.5;
// The axes and the grid, which an empty chart has too.
const FRAME_COLOURS = ["#808894", "#E4E7EC"];

const overlap = (a, b) =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK_PX &&
  Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK_PX;

const inside = (a, b) =>
  Math.max(b.left - a.left, b.top - a.top, a.right - b.right, a.bottom - b.bottom) <= SLACK_PX;

function chartProblems(svg) {
  const problems = [];
  const frame = svg.getBoundingClientRect();
  if (frame.width < 250 || frame.height < 150) problems.push("too small");
  const marks = [...svg.querySelectorAll("polyline, polygon, path, circle:not(.grid)")];
  if (marks.every((mark) => FRAME_COLOURS.includes(mark.getAttribute("stroke")))) problems.push("empty");
  if (marks.some((mark) => !inside(mark.getBoundingClientRect(), frame))) problems.push("data are clipped");
  const labels = [...svg.querySelectorAll("text")].map((text) => [text.textContent.trim(), text.getBoundingClientRect()]);
  if (labels.length < 5) problems.push("too few labels");
  labels.forEach(([text, box], index) => {
    if (!inside(box, frame)) problems.push(`'${text}' is clipped`);
    for (const [other, otherBox] of labels.slice(0, index)) {
      if (overlap(box, otherBox)) problems.push(`'${text}' overlaps '${other}'`);
    }
  });
  for (const other of svg.ownerDocument.querySelectorAll(".legend, figcaption, table")) {
    if (overlap(frame, other.getBoundingClientRect())) problems.push(`covered by a ${other.localName}`);
  }
  return problems.map((problem) => `${svg.previousElementSibling.textContent}: ${problem}`);
}

function openingProblems(page) {
  const opening = [page.querySelector("main > .notice"), ...page.querySelectorAll("main > .opening figure")];
  const isCut = opening.some((part) => part?.getBoundingClientRect().bottom > page.defaultView.innerHeight);
  return isCut ? ["the verdict and the main plot do not fit the first screen"] : [];
}

function inspect(page) {
  const problems = openingProblems(page);
  // Folded content keeps a box, which would seem to cover what follows.
  for (const fold of page.querySelectorAll("details")) fold.open = true;
  const charts = [...page.querySelectorAll("figure > svg")];
  problems.push(...charts.flatMap(chartProblems));
  if (page.scripts.length > 0) problems.push("has a script");
  for (const element of [page.documentElement, ...page.querySelectorAll(".scroll, td")]) {
    if (element.scrollWidth > element.clientWidth + 1) problems.push(`too wide: ${element.textContent.slice(0, 40)}`);
  }
  return { heading: page.querySelector("h1")?.innerText, charts: charts.length, problems };
}

addEventListener("load", () => {
  const found = [...document.querySelectorAll("iframe")].map((frame) => [frame.name, inspect(frame.contentDocument)]);
  // Escaped, so that the dump of the page leaves it as it is.
  const escape = (character) => "\\u" + character.charCodeAt(0).toString(16).padStart(4, "0");
  document.querySelector("output").textContent = JSON.stringify(Object.fromEntries(found)).replace(/[<>&\u00a0]/g, escape);
});
