// Saves a plot as SVG or CSV. The page holds both, so nothing is computed here.

const CSV_VERSION = 1;

function download(name, extension, blob) {
  const words = name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["figure"];
  const link = document.createElement("a");
  link.download = `${[...words.join("-")].slice(0, 60).join("")}.${extension}`;
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

for (const plot of document.querySelectorAll(".plot")) {
  plot.querySelector("[data-save=svg]").onclick = () => {
    const picture = new XMLSerializer().serializeToString(plot.querySelector("svg"));
    const text = `<?xml version="1.0" encoding="UTF-8"?>\n${picture}\n`;
    download(plot.dataset.name, "svg", new Blob([text], { type: "image/svg+xml" }));
  };
  plot.querySelector("[data-save=csv]").onclick = () => {
    // Without a byte-order mark, Excel garbles every letter beyond ASCII.
    const mark = /[^\0-\x7f]/.test(plot.dataset.csv) ? "\ufeff" : "";
    const rows = plot.dataset.csv.split("\n").slice(0, -1).map((row, k) => `${row},${k ? CSV_VERSION : "format"}\n`);
    download(plot.dataset.name, "csv", new Blob([mark, ...rows], { type: "text/csv" }));
  };
}
document.body.classList.add("scripted");
