// A browser gives no Python to a page that was opened as a file. Say how to serve it instead.
(() => {
  const box = document.querySelector(".run-chapter");
  if (location.protocol !== "file:" || !box) return;
  const site = new URL(box.dataset.site, location.href).pathname;
  const served = `http://127.0.0.1:8000/${location.pathname.slice(site.length)}`;
  const help = document.createElement("div");
  help.className = "run-help";
  help.setAttribute("role", "alert");
  help.innerHTML = `<p>You opened this book as a file, and a browser runs Python only for pages
    that come from a web server. To start one for this computer alone, go to the folder
    <code></code> in a terminal, and run</p>
    <pre>python3 -m http.server 8000 --bind 127.0.0.1</pre>
    <p>Then open <a></a> and press the button again.</p>`;
  help.querySelector("code").textContent = decodeURIComponent(site).replace(/^\/(?=\w:)/, "");
  Object.assign(help.querySelector("a"), { href: served, textContent: served });
  box.querySelector("a").addEventListener("click", (event) => {
    event.preventDefault();
    box.after(help);
  });
})();
