
// The pairs of groups before and after the chosen cut.
const cut = document.getElementById("cut");

function showCut() {
  const { text, sides, pairs } = stories[cut.value];
  const shown = document.getElementById("pairs");
  document.getElementById("story").textContent = stories.length > 1 ? text : "";
  shown.hidden = !pairs.length;
  shown.tHead.replaceChildren();
  shown.tBodies[0].replaceChildren();
  const headings = shown.tHead.insertRow();
  for (const heading of ["Edges", ...sides, "Nats"]) {
    headings.appendChild(document.createElement("th")).textContent = heading;
  }
  const widest = Math.max(...pairs.flatMap((pair) => pair.shares));
  for (const pair of pairs) {
    const line = shown.tBodies[0].insertRow();
    line.insertCell().textContent = pair.name;
    pair.shares.forEach((share, side) => {
      const cell = line.insertCell();
      const bar = cell.appendChild(document.createElement("span"));
      bar.className = "bar";
      bar.style.width = `${(6 * share) / widest}rem`;
      cell.append(pair.texts[side]);
    });
    line.insertCell().textContent = pair.nats;
  }
}

if (cut) {
  cut.addEventListener("change", showCut);
  showCut();
}
