// Runs tsc --checkJs on the console, and fails on its errors in the files that carry types.
// tsc cannot leave out a file that another imports. The untyped files are those that biome.json
// excludes, so a new file is checked without being listed.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";

const untyped = JSON.parse(readFileSync("biome.json", "utf8"))
  .files.includes.filter((pattern) => pattern.startsWith("!"))
  .map((pattern) => pattern.slice(1));

const command = ["node_modules/typescript/bin/tsc", "--checkJs", "--pretty", "false"];
const tsc = spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 2 ** 28 });
const errors = tsc.stdout.split(/\r?\n(?=\S)/).filter((error) => error.trim());
const faults = errors.filter((error) => !untyped.some((file) => error.startsWith(`${file}(`)));

if (faults.length || (tsc.status !== 0 && !errors.length)) {
  console.error(faults.join("\n") || tsc.stderr || "tsc did not finish.");
  process.exit(1);
}
