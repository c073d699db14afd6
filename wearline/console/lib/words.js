// The console's words for the API's names.

import { moment } from "./format.js";

export const FAMILIES = {
  optimal: "Optimal table",
  risk_based: "Risk-based",
  half_life: "Half-life rule",
  adaptive: "Adaptive",
  fixed_threshold: "Fixed threshold",
  multi_threshold: "Multi-threshold",
  periodic: "Periodic inspection",
  time_based: "Time-based replacement",
  continuous: "Continuous monitoring",
  run_to_failure: "Run to failure",
  opportunistic: "Opportunistic",
};

export const familyName = (family) => FAMILIES[family] ?? family.replaceAll("_", " ");

export const PROCESSES = { gamma: "Gamma", inverse_gaussian: "Inverse Gaussian" };

export const ACTIONS = {
  inspect: "Inspect",
  wait: "Maintain",
  repair: "Repair",
  replace: "Replace",
};

const NAMES = {
  mean_rate: "the mean wear rate",
  variance_rate: "the wear variance",
  rate_gain: "the speed-up after repair",
  measurement_std: "the gauge error",
  failure_level: "the failure level",
  new_level: "the level when new",
  time_unit: "the time unit",
  asset_column: "the asset column",
  time_column: "the time column",
  level_column: "the level column",
  event_column: "the event column",
  day_first: "the date order",
  new_level_column: "the column of levels when new",
  failure_level_column: "the column of failure levels",
  point_column: "the column of measuring points",
  rate_spread: "the spread between assets",
  speed_curve: "a curve",
  min_availability: "the least availability",
  max_failure_rate: "the most failures allowed",
  max_critical_probability: "the limit on all parts failing",
  max_interval: "the longest allowed interval",
  longest_interval: "the longest interval",
  planning_horizon: "the life left at replacement",
  current_policy: "what you do today",
  failure_downtime_cost_rate: "the cost of standstill",
  planned_downtime_cost_rate: "the cost of planned standstill",
  level_after_maintenance: "the level after the last repair",
  ageing_exponent: "the ageing exponent",
  sudden_failures: "sudden failures",
  failure_probability: "the chance of failing",
  use_per_day: "the use per day",
  stand_in_level: "a level that stands in for failure",
  downtime_cost_rate: "the cost of being failed",
  inspection_cost: "the cost of an inspection",
  critical_probability: "the chance of all parts failing",
  due_before: "the filter",
  risk_based: "risk-based",
  half_life: "half-life",
  to_level: "target-level",
  inspection_interval: "the inspection interval",
  replacement_interval: "the replacement interval",
  rul_std_threshold: "the deviation at which inspections stop",
  reliability_target: "the reliability target",
  max_repair_duration: "the longest repair",
  planning_level: "the planning level",
  repair_limit_level: "the repair limit",
  repair_level: "the repair level",
  replacement_level: "the replacement level",
  restart_level: "the repair's target level",
  alarm_level: "the alarm level",
  lead_time: "the lead time",
  worn_rate: "the shock rate when worn",
  worn_level: "the level that counts as worn",
  monitoring_cost_rate: "the cost of monitoring",
  failure_detection: "how failures are noticed",
  level_after: "the level afterwards",
  installed_at: "the start of service",
  inverse_gaussian: "inverse Gaussian",
  time_based: "time-based",
  fixed_threshold: "fixed-threshold",
  multi_threshold: "multi-threshold",
  run_to_failure: "run-to-failure",
};

/** How a plan's warning begins if it comes from the fit. */
export const OF_THE_FIT = "About the fit of this plan's wear model: ";

const PHRASES = [
  ['ask again with "occasion": "maintenance"', "enter the levels, as maintenance that begins"],
  ["; read.skipped lists them", ""],
  [OF_THE_FIT, ""],
  [/ \((?:[a-z]+_)+[a-z]+(?:: "\w+")?\)/g, ""],
  [/against (min_availability|max_failure_rate|max_critical_probability)/g, "against a limit of"],
  [/(, or)? set (min_availability)\./, "$1 ask for a least availability."],
  [
    /[Ss]et (failure_detection to )?"immediate"( if failures announce themselves)?/,
    (said) => `${said[0]}ay so if a failure shows itself at once`,
  ],
  [/the (gamma|inverse_gaussian) process says/, "the model says"],
  [/use_per_day was taken as .* a day, and each meter as/, "each meter is taken as"],
  [/ ?\bor set sudden_failure\b.*/, " or tick that the part that does not wear has failed."],
  ['send it again with "retired": true', "retire it under Settings"],
  [/ If that is not known, send its readings to POST .*/, ""],
  [/Give use_per_day, in .* a day\./, "Enter its use per day."],
  ["the constraints", "your limits"],
  ["See skipped for", "See Not ranked for"],
  [/set deltas(=| to )false/i, "say so under Formats"],
  [/day_first=false/g, "day_first to false"],
  [/fit day_first=\w+/i, "fit the date order"],
  [/,? with (POST|PUT) \/\S*[^\s.,]/g, ""],
  [/Register it, or send its readings to POST \S+\./, "Choose a plan for new assets."],
  [/ (PUT|POST|GET) \/[^.]*(\.|$)/g, ""],
  [/save the plan with "clock": "meter"/, "use a plan that is timed by a meter"],
  [/save the plan with "clock": "calendar"[^.]*/, "use a plan that is timed by dates"],
  [/Send "clock": "\w+"\. /, ""],
  [/an ISO 8601 date or time, such as 2026-03-01 or \S+\d/, "a date"],
  [
    /(\d{4}-\d\d-\d\d)T(\d\d:\d\d):[\d.]+(?:Z|[-+]\d\d:\d\d)/g,
    (_, day, time) => moment(`${day}T${time}`, null, time !== "00:00"),
  ],
  [", or list it under failed", ", or tick that it has failed"],
  [
    'a repair with "effect": {"kind": "to_level"}',
    "a repair that restores the unit to a target level",
  ],
  [", or fill it into the indicator before using it in a scenario", " to go on"],
  ["day_first to false", "the date order to month first"],
  ["day_first to true", "the date order to day first"],
];

/** A field's path in words, or nothing if the console has none for it. */
export function fieldName(path) {
  const last = path.split(".").at(-1);
  const name = Object.hasOwn(NAMES, last) ? NAMES[last].replace(/^the /, "") : "";
  return name && name[0].toUpperCase() + name.slice(1);
}

/** A message of the API without its field names. Quoted text is the user's, and is left alone. */
export function plain(message = "") {
  if (message.startsWith("Unknown field")) return message; // its suggestion is a field's name
  const text = PHRASES.reduce((said, [from, to]) => said.replace(from, to), message);
  return text.replace(/(?<!\w)'[^']*'|"[^"]*"|\b[a-z]+(?:_[a-z]+)+\b/g, (word, at) => {
    if (!Object.hasOwn(NAMES, word)) return word; // such as an asset's name
    const before = text.slice(0, at);
    const name = /\b(the|a|its) $/i.test(before) ? NAMES[word].replace(/^the /, "") : NAMES[word];
    return /(^|\. )$/.test(before) ? name[0].toUpperCase() + name.slice(1) : name;
  });
}
