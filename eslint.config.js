import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", "fuzz/", "editors/"] },
  js.configs.recommended,
  { files: ["reports/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["tests/reports/*.js"], languageOptions: { globals: globals.node } },
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error", "no-shadow": "error" } },
];
