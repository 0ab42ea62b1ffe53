// Reads a JSON list of formulas, and prints the list of those that MathJax rejects, with its reason.
const formulas = JSON.parse(require("fs").readFileSync(0, "utf8"));
const tex = {
  // This package would show an unknown command in red, and report nothing.
  packages: { "[-]": ["noundefined"] },
  formatError: (_, error) => {
    throw error;
  },
};

require("mathjax")
  .init({ loader: { load: ["input/tex"] }, tex })
  .then(async (MathJax) => {
    const faults = [];
    for (const formula of formulas) {
      await MathJax.tex2mmlPromise(formula).catch((error) => faults.push([error.message, formula]));
    }
    console.log(JSON.stringify(faults));
  });
