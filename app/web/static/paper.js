// Reads back what a clerk keys, beside the ballot's rows. The form works without it.

// As the server reads them. Unicode keeps each script's digits together, from 0 to 9.
function asciiDigits(typed) {
  return typed.replace(/\p{Nd}/gu, (digit) => {
    let before = 0;
    while (/\p{Nd}/u.test(String.fromCodePoint(digit.codePointAt(0) - before - 1))) before++;
    return before % 10;
  });
}

function echo(id, show) {
  const input = document.getElementById(id);
  input?.addEventListener("input", () => show(asciiDigits(input.value)));
  if (input) show(asciiDigits(input.value));
}

echo("answers", (typed) => {
  const keys = typed.replace(/\s/g, "");
  document.querySelectorAll("#rows li").forEach((row, index) => {
    row.firstElementChild.textContent = keys[index] ?? "";
    row.classList.toggle("next", index === keys.length);
  });
});

echo("favourites", (typed) => {
  const options = Array.from(document.getElementById("titles").options);
  const titles = new Map(options.map((option) => [Number(option.value), option.text]));
  const lines = (typed.match(/\d+/g) ?? []).map((number) => {
    const textContent = `${number}: ${titles.get(Number(number)) ?? "no such project"}`;
    return Object.assign(document.createElement("li"), { textContent });
  });
  const list = document.getElementById("marked");
  list.textContent = "";
  list.append(...lines);
});

// A mistyped number is typed afresh.
document.getElementById("number")?.select();
