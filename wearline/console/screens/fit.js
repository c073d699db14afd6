// Step 1: from a history file to a wear model.

import { call, examples, invalid, Problem, send } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { button, card, fill, fold, go, h, heading, table } from "../lib/dom.js";
import { bytesOf, dropZone, fileButton, HISTORY_TYPES } from "../lib/files.js";
import { bind, enterCommits, fields, form, showErrors, submit } from "../lib/form.js";
import { level, timeUnit } from "../lib/format.js";
import { busy, failure, note, slot } from "../lib/messages.js";
import {
  blankUnit,
  inventedPrices,
  isSystem,
  partsOf,
  rememberRepairs,
  replaceScenario,
  withFit,
} from "../lib/scenario.js";
import { keepHistory, keptHistory, save, state } from "../lib/state.js";
import { plain, PROCESSES } from "../lib/words.js";
import { fileOptions, question } from "./file-options.js";
import { columnRoles } from "./file-preview.js";
import { fitResult } from "./fit-result.js";
import { TIME_UNITS } from "./wear-fields.js";

export function fitScreen() {
  const trouble = h(".stack");
  const begin = (read) => async (file) => {
    try {
      const { bytes, ...fit } = await read(file);
      await keepHistory(bytes);
      state.fit = fit;
      save();
      go("#/fit");
    } catch (error) {
      fill(trouble, failure(error));
    }
  };
  const take = begin(async (file) => ({
    bytes: await bytesOf(file),
    name: file.name,
    options: {},
  }));
  const takeExample = begin(async () => ({
    bytes: await (await send("GET", "console/examples/history.csv")).arrayBuffer(),
    name: "history.csv",
    example: true,
    options: { failure_level: (await examples()).history.failure_level },
  }));
  const title = heading(
    "Fit the wear",
    "Learn from past inspections how fast this equipment wears, and how unevenly.",
  );
  if (!state.fit) return [title, trouble, welcome(take, takeExample)];
  const { name, example } = state.fit;
  const bar = dropZone(
    ".file",
    take,
    h(
      "",
      h("strong", name),
      example && h("span.hint", "An invented history of pipe wall thickness"),
    ),
    h(
      ".row",
      fileButton("Choose another file", HISTORY_TYPES, take),
      !example && button("Use the example", takeExample),
    ),
  );
  return [title, bar, trouble, workbench(state.fit)];
}

const welcome = (take, takeExample) => [
  dropZone(
    ".empty",
    take,
    h("h2", "Drop an inspection history here"),
    h("p", "An Excel, CSV or JSON file, just as your maintenance system or spreadsheet saved it."),
    h(
      ".row",
      fileButton("Choose a file", HISTORY_TYPES, take, "primary"),
      button("Use the example", takeExample),
    ),
    h("p.hint", "No history? ", h("a", { href: "#/costs" }, "Enter the wear rate yourself"), "."),
  ),
  card(
    "What the file needs",
    h(
      ".halves.wide",
      h(
        ".stack",
        h(
          "p",
          "One row for each reading: the asset, a date or a meter value, and the measured level. The level may rise, like a crack, or fall, like a wall.",
        ),
        h(
          "p",
          "Columns of each asset's nominal and minimum levels are used too. Mark repairs and replacements in a column of their own, with the level afterwards. Your own headings are fine: where they are unclear, you will be asked.",
        ),
        h("p.hint", "The rows shown here, like the example, are invented."),
      ),
      table(
        ["Asset", "Date", "#Thickness (mm)", "Event"],
        [
          ["P-101", "2021-03-04", "9.1", ""],
          ["P-101", "2022-02-17", "8.4", ""],
          ["P-101", "2022-06-30", "11.2", "repair"],
        ],
      ),
    ),
  ),
];

function workbench(fit) {
  const results = slot("Fitting the model");
  const [reading, columns] = [
    h("", fileOptions(fit.options)),
    h(".stack", busy("Reading the file")),
  ];
  const target = { place: 0 };
  let attempt = Promise.resolve();
  let fitting = false;

  const answer = (field, choice) => {
    fit.options[field] = choice;
    fit.result = null;
    save();
    go("#/fit");
  };

  /** Shows how the file is read, and throws what must be settled first. */
  async function preview(isLatest) {
    const seen = await call("POST", "preview", { query: fit.options, body: await keptHistory() });
    if (!isLatest()) return;
    fit.clock = seen.clock;
    const open = seen.question && new Problem(422, seen.question.message, [seen.question]);
    const changed = () => {
      save();
      update();
    };
    fill(
      columns,
      seen.summary && h("p", plain(seen.summary)),
      question(open, answer),
      columnRoles(seen, fit.options, changed),
    );
    const { failure_level, new_level } = settings.elements;
    failure_level.placeholder = seen.limits?.assets ? "Each asset's own" : "";
    new_level.placeholder = seen.limits?.new_level == null ? "From the file" : "Each asset's own";
    if (open) throw open;
  }

  async function refit(isLatest) {
    fit.result = null;
    await preview(isLatest);
    if (!isLatest()) return;
    const result = await call("POST", "fit", { query: fit.options, body: await keptHistory() });
    if (!isLatest()) return;
    fit.result = result;
    save();
  }

  function update() {
    fit.result = null;
    show(refit);
  }

  function show(work) {
    results.load(async (isLatest) => {
      fitting = true;
      // One at a time: the service would finish a fit that nobody waits for any more.
      attempt = attempt
        .then(() => isLatest() && work(isLatest))
        .then(
          () => null,
          (error) => error,
        );
      const error = await attempt;
      if (!isLatest()) return null;
      fitting = false;
      describeSettings();
      columns.querySelector(".busy")?.remove();
      const asked = question(error, answer);
      const rest = showErrors(settings, asked ? null : error, { focus: false });
      if (!error) return fitResult(fit.result);
      if (asked) return columns.querySelector(".note") ? null : asked;
      if (error.status !== 422) throw error;
      return (
        rest ??
        note("problem", "The model cannot be fitted with these settings. Correct the marked field.")
      );
    });
  }

  function describeSettings() {
    const { result } = fit;
    if (!result) return;
    const { new_level, failure_level, measurement_std, time_unit, process } = settings.elements;
    if (!result.read.columns.new_level)
      new_level.placeholder = level(result.indicator.new_level, {});
    time_unit.placeholder = result.time_unit ?? "such as hour or cycle";
    process.options[0].text = fit.options.process
      ? "Best fit"
      : `Best fit: ${PROCESSES[result.degradation.process]}`;
    for (const input of [new_level, failure_level, measurement_std])
      input.nextSibling.textContent = result.indicator.unit ?? "";
  }

  const control = bind(fit.options);
  const system =
    !fit.example && state.scenario && isSystem(state.scenario) && partsOf(state.scenario);
  if (system && inventedPrices(state.scenario) === "all") target.place = null;
  const settings = form(
    async () => {
      if (!fit.result && !fitting) update();
      for (let awaited = null; awaited !== attempt; ) await (awaited = attempt);
      if (!fit.result)
        throw new Error("There is no model yet. Settle the message on this page first.");
      const { result } = fit;
      if (result.indicator.failure_level === null)
        throw invalid("failure_level", "Enter the level at which the unit counts as failed.");
      if (!result.time_unit)
        throw invalid("time_unit", "The file does not say what its times count. Enter the unit.");
      if (!(await adopt(fit, system ? target.place : null))) return;
      rememberRepairs(result);
      go("#/costs");
    },
    fields(
      control.number("failure_level", "Failure level", {
        hint: "The reading at which a unit counts as failed.",
      }),
      control.number("new_level", "Level when new", { placeholder: "From the file" }),
      control.text("time_unit", "Time unit", {
        placeholder: "From the file",
        suggestions: TIME_UNITS,
      }),
    ),
    fold("Formats", false, reading),
    fold(
      "Model",
      false,
      fields(
        control.number("measurement_std", "Gauge error", {
          placeholder: "From the file",
          hint: "The standard deviation of a reading, if you know it.",
        }),
        control.select("model", "Rate of wear", [
          [undefined, "As the readings show"],
          ["steady", "One steady rate for all"],
        ]),
        control.select("process", "Wear process", [
          [undefined, "Best fit"],
          ...Object.entries(PROCESSES),
        ]),
      ),
    ),
    system &&
      bind(target).select("place", "Use it for", [
        [null, "A new single unit"],
        ...system.map((part, at) => [at, part.name]),
      ]),
    submit("Use this model"),
  );
  settings.addEventListener(
    "input",
    (event) => event.target.name !== "place" && (fit.result = null),
  );
  settings.addEventListener("change", (event) => event.target.name !== "place" && update());
  enterCommits(settings);
  show(fit.result?.read.summary ? preview : refit);
  const hint = h("p.hint", "The first rows. Above each column, you can change what it is read as.");
  return [
    card(null, h(".row.apart", h("h2", "What is in the file"), hint), columns),
    h(".split", card("Settings", settings), results),
  ];
}

/** Puts the model into the scenario. Costs that the user has entered stay. */
async function adopt({ result, example }, place) {
  const own = state.scenario;
  const keeps =
    own && !example && (place !== null || (!isSystem(own) && inventedPrices(own) !== "all"));
  if (!keeps) {
    const start = example ? (await examples()).scenarios[0] : { scenario: blankUnit() };
    const message = "The fitted model began a new scenario.";
    replaceScenario(withFit(start.scenario, result), { ...start, invented: true, message });
    return true;
  }
  const [from, to] = [own.time_unit, result.time_unit].map(timeUnit);
  const text =
    `The scenario counts time in "${from}" and this model in "${to}". Its durations and rates ` +
    "are not converted, so check each of them. Or cancel, and fit with the scenario's time unit.";
  if (from !== to && !(await confirm("Change the time unit?", text, "Change it"))) return false;
  if (state.revising?.file !== state.fit.name) state.revising = null;
  replaceScenario(withFit(own, result, place), {
    message: "The fitted model replaced the wear figures. Your costs were kept.",
    keepsCosts: true,
  });
  return true;
}
