// CommonJS, because only `require` looks in NODE_PATH, and the tools live outside the checkout.

const js = require("@eslint/js");
const globals = require("globals");

module.exports = [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["crates/**/*.js"], languageOptions: { globals: globals.browser } },
  // Parts of a test run in the page.
  { files: ["{benches,tests}/**/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
