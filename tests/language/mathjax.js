// Reads a JSON list of formulas, and prints the list of those that MathJax rejects, with its reason.
// It has the packages that JupyterLab loads, but for the two that hide errors.
const { mathjax } = require("mathjax-full/js/mathjax.js");
const { TeX } = require("mathjax-full/js/input/tex.js");
const { AllPackages } = require("mathjax-full/js/input/tex/AllPackages.js");
const { CHTML } = require("mathjax-full/js/output/chtml.js");
const { liteAdaptor } = require("mathjax-full/js/adaptors/liteAdaptor.js");
const { RegisterHTMLHandler } = require("mathjax-full/js/handlers/html.js");

RegisterHTMLHandler(liteAdaptor());
const input = new TeX({
  packages: AllPackages.filter((name) => !["noerrors", "noundefined"].includes(name)),
  formatError: (_, error) => {
    throw error;
  },
});
const page = mathjax.document("", { InputJax: input, OutputJax: new CHTML() });
const faults = [];
for (const formula of JSON.parse(require("fs").readFileSync(0, "utf8"))) {
  try {
    page.convert(formula);
  } catch (error) {
    faults.push([error.message, formula]);
  }
}
console.log(JSON.stringify(faults));
