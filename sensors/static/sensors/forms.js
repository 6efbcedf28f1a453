// Pickers, keys and other conveniences of forms. Every form also works without them.
(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  for (const picker of all(".blocks .picker")) {
    const search = picker.previousElementSibling;
    const network = search.form.elements.network;
    const narrow = () => {
      for (const label of picker.children) {
        const box = label.firstElementChild;
        box.disabled = label.dataset.network !== network.value;
        label.hidden = box.disabled || !(box.checked || box.value.toLowerCase().includes(search.value.toLowerCase()));
      }
    };
    search.addEventListener("input", narrow);
    search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
    network.addEventListener("change", narrow);
    narrow();
  }

  for (const input of all(".blocks [data-may-have-time]")) {
    const toggle = Object.assign(document.createElement("button"), { type: "button", className: "quiet" });
    const set = (withTime, text) => {
      input.type = withTime ? "datetime-local" : "date";
      input.value = withTime && text.length === 10 ? `${text}T00:00` : text.slice(0, withTime ? 16 : 10);
      toggle.textContent = withTime ? "Whole days" : "With a time of day";
    };
    toggle.addEventListener("click", () => set(input.type === "date", input.value));
    input.after(toggle);
    set(input.defaultValue.length > 10, input.defaultValue);
  }

  for (const list of all(".blocks form.get select")) list.addEventListener("change", () => list.form.requestSubmit());

  for (const box of all(".blocks [data-tick-all]")) {
    box.addEventListener("change", () => all("tbody [type=checkbox]", box.form).forEach((each) => (each.checked = box.checked)));
  }

  // What only a new network needs is asked only for one.
  for (const name of all(".blocks [name=new_network]")) {
    const { network, timezone } = name.form.elements;
    const known = JSON.parse(name.dataset.settled);
    const show = () => {
      name.closest(".field").hidden = network.value !== "";
      for (const field of all("[data-field=timezone], [data-field=holidays]", name.form)) {
        field.hidden = known.includes(network.value);
        field.querySelector("select").disabled = field.hidden;
      }
      if (timezone) timezone.required = !timezone.disabled && !!name.form.elements.upload;
    };
    network.addEventListener("change", show);
    show();
  }

  // The admin's theme would copy a chosen file's name into the form's first text box.
  document.addEventListener("change", (event) => event.target.matches(".blocks [type=file]") && event.stopPropagation(), true);

  for (const link of all('.blocks a[href="#print"]')) link.addEventListener("click", () => window.print());

  // Files may be dropped anywhere on the page.
  for (const input of all(".blocks [type=file]")) {
    document.addEventListener("dragover", (event) => event.preventDefault());
    document.addEventListener("drop", (event) => {
      event.preventDefault();
      input.files = event.dataTransfer.files;
    });
  }

  // A changed choice makes the preview out of date, so it cannot be confirmed as it is.
  for (const form of all(".blocks form[data-preview]")) {
    form.addEventListener("change", ({ target }) => {
      target.closest("th")?.setAttribute("data-role", target.value);
      all(".blocks button[value=confirm]").forEach((button) => {
        button.disabled = true;
        button.textContent = "Preview your changes first";
      });
    });
    const [grid, asked] = [form.querySelector(".grid"), form.querySelector("th.asked")];
    if (asked) grid.scrollLeft = Math.max(asked.offsetLeft - grid.clientWidth / 3, 0);
  }

  document.addEventListener("keydown", (event) => {
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, textarea")) return;
    all(".blocks [data-key]").find((each) => each.dataset.key === event.key.toLowerCase())?.click();
  });
})();
