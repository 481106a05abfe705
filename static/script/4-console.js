
// A catalog's mistake leads to its line in the editor.
for (const link of document.querySelectorAll("a[data-line]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const editor = document.getElementById("source");
    const lines = editor.value.split("\n");
    const at = Math.min(link.dataset.line, lines.length) - 1;
    const start = lines.slice(0, at).reduce((length, line) => length + line.length + 1, 0);
    editor.focus();
    editor.setSelectionRange(start, start + lines[at].length);
    editor.scrollTop = (editor.scrollHeight * (at - 5)) / lines.length;
  });
}
