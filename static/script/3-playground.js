
// The playground loads an operation when it is picked, and keeps the price and the command in step with the form.
{
  const choice = document.getElementById("operation-choice");
  const call = document.querySelector("form.call");
  if (choice && call) {
    const priceButton = call.querySelector("[value=price]");
    const load = () => {
      choice.elements.key.value = call.elements.key.value;
      choice.submit();
    };
    // Arrow keys change a closed list at every step, so the keyboard loads with the button.
    let byKeyboard = false;
    choice.elements.operation.addEventListener("keydown", () => (byKeyboard = true));
    choice.elements.operation.addEventListener("pointerdown", () => (byKeyboard = false));
    choice.elements.operation.addEventListener("change", () => byKeyboard || load());
    choice.addEventListener("submit", () => (choice.elements.key.value = call.elements.key.value));

    let timer, latest;
    const refresh = async () => {
      const fields = (latest = new URLSearchParams(new FormData(call, priceButton)));
      try {
        const answer = await fetch(location.pathname, { method: "POST", body: fields });
        const drawn = new DOMParser().parseFromString(await answer.text(), "text/html");
        if (fields !== latest) return;
        for (const id of ["price", "curl"]) document.getElementById(id).replaceChildren(...drawn.getElementById(id).childNodes);
      } catch {
        document.getElementById("price").textContent = "The price could not be fetched.";
        priceButton.hidden = false;
      }
    };
    priceButton.hidden = true;
    call.addEventListener("input", () => {
      clearTimeout(timer);
      timer = setTimeout(refresh, 250);
    });
  }
}
