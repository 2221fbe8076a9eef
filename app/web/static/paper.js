// Reads back what a clerk keys, beside the ballot's rows. The form works without it.

function echo(id, show) {
  const input = document.getElementById(id);
  input?.addEventListener("input", () => show(input.value));
  if (input) show(input.value);
}

echo("answers", (typed) => {
  const keys = typed.replace(/\s/g, "");
  document.querySelectorAll("#rows li").forEach((row, index) => {
    row.firstElementChild.textContent = keys[index] ?? "";
    row.classList.toggle("next", index === keys.length);
  });
});

echo("favourites", (typed) => {
  const titles = document.getElementById("titles").options;
  const lines = (typed.match(/\d+/g) ?? []).map((number) => {
    const textContent = `${number}: ${titles[number - 1]?.text ?? "no such project"}`;
    return Object.assign(document.createElement("li"), { textContent });
  });
  document.getElementById("marked").replaceChildren(...lines);
});

// A mistyped number is typed afresh.
document.getElementById("number")?.select();
