// Search results quote the page. Leave out folded code and raw TeX.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const { htmlToText } = Search;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll("details.hide, div.math, .downloads, .run-chapter").forEach((part) => part.remove());
    page.querySelectorAll("span.math").forEach((part) => part.replaceWith("…"));
    return htmlToText(page.documentElement.outerHTML, anchor);
  };
});
