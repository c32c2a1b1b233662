// Shows the exact words under the pointer. They are packed by stages.py, and never read back from
// the pictures, which a browser may recolour.
"use strict";

async function unpack(text, { bytes, least }) {
  const deflated = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const words = new Float64Array(planes.length / bytes);
  const modulus = 256 ** bytes;
  let above = 0;
  for (let index = 0; index < words.length; index++) {
    let step = 0;
    for (let plane = bytes - 1; plane >= 0; plane--) {
      step = step * 256 + planes[plane * words.length + index];
    }
    above = (above + step - 128 + modulus) % modulus;
    words[index] = least + above;
  }
  return words;
}

// A binary fraction has exactly as many decimal places as it has bits.
function exactly(word, frac) {
  const text = (word / 2 ** frac).toFixed(Math.max(frac, 0));
  return frac > 0 ? text.replace(/\.?0+$/, "") : text;
}

function clamp(value, count) {
  return Math.min(Math.max(value, 0), count - 1);
}

function probe(stages, source, row, column) {
  const { width, height, top, left } = source;
  source.at = [(row = clamp(row, height)), (column = clamp(column, width))];
  const place = `row ${top + row}, column ${left + column}`;
  for (const stage of stages) {
    stage.mark.hidden = stage.width !== width || stage.height !== height;
    stage.output.textContent = "";
    if (stage.mark.hidden) continue;
    const start = (row * width + column) * stage.planes;
    const words = [...stage.words.subarray(start, start + stage.planes)];
    const integer = words.join(", ");
    const real = words.map((word) => exactly(word, stage.frac)).join(", ");
    stage.output.textContent = `[${top + row}, ${left + column}] ${integer} = ${real}`;
    stage.mark.style.top = `${(100 * row) / height}%`;
    stage.mark.style.left = `${(100 * column) / width}%`;
    if (stage === source) showTip(stage, `${stage.name}, ${place}\ninteger ${integer}\nreal ${real}`);
  }
}

function showTip(stage, text) {
  const tip = document.getElementById("tip");
  const mark = stage.mark.getBoundingClientRect();
  tip.textContent = text;
  tip.hidden = false;
  tip.style.left = `${clamp(mark.right + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${clamp(mark.bottom + 14, innerHeight - tip.offsetHeight)}px`;
}

function listen(stages, stage) {
  const canvas = stage.figure.querySelector(".canvas");
  const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  const hideTip = () => (document.getElementById("tip").hidden = true);
  canvas.addEventListener("pointermove", (event) => {
    const box = canvas.querySelector("img").getBoundingClientRect();
    const row = Math.floor(((event.clientY - box.top) / box.height) * stage.height);
    const column = Math.floor(((event.clientX - box.left) / box.width) * stage.width);
    probe(stages, stage, row, column);
  });
  canvas.addEventListener("keydown", (event) => {
    if (!(event.key in moves)) return;
    event.preventDefault();
    probe(stages, stage, ...stage.at.map((value, axis) => value + moves[event.key][axis]));
  });
  canvas.addEventListener("click", () => {
    canvas.style.setProperty("--zoom", Math.ceil(1000 / Math.max(stage.width, stage.height)));
    stage.figure.classList.toggle("enlarged");
    canvas.scrollIntoView({ block: "nearest" });
    hideTip();
  });
  canvas.addEventListener("pointerleave", hideTip);
  canvas.addEventListener("blur", hideTip);
}

async function load(figure) {
  const layout = JSON.parse(figure.dataset.layout);
  return {
    ...layout,
    figure,
    name: figure.dataset.tap,
    words: await unpack(figure.dataset.words, layout),
    mark: figure.querySelector(".mark"),
    output: figure.querySelector("output"),
    at: [0, 0],
  };
}

Promise.all([...document.querySelectorAll(".stage")].map(load)).then((stages) => {
  stages.forEach((stage) => listen(stages, stage));
  document.body.classList.add("ready");
});
