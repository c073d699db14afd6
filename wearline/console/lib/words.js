// The console's words for the API's names.

export const FAMILIES = {
  optimal: "Optimal table",
  adaptive: "Adaptive",
  fixed_threshold: "Fixed threshold",
  multi_threshold: "Multi-threshold",
  periodic: "Periodic inspection",
  time_based: "Time-based replacement",
  continuous: "Continuous monitoring",
  run_to_failure: "Run to failure",
  opportunistic: "Opportunistic",
};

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
  min_availability: "the limit of",
  max_failure_rate: "the limit of",
  max_critical_probability: "the limit of",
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

const PHRASES = [
  ['ask again with "occasion": "maintenance"', "enter the levels, as maintenance that begins"],
  ["; read.skipped lists them", " (listed under Parameters)"],
  [", or list it under failed", ", or tick that it has failed"],
  [
    'a repair with "effect": {"kind": "to_level"}',
    "a repair that restores the unit to a target level",
  ],
  [", or fill it into the indicator before using it in a scenario", " to go on"],
  ["day_first to false", "the date order to month first"],
  ["day_first to true", "the date order to day first"],
];

/** A message of the API without its field names. Quoted text is the user's, and is left alone. */
export function plain(message) {
  if (message.startsWith("Unknown field")) return message; // its suggestion is a field's name
  const text = PHRASES.reduce((said, [from, to]) => said.replace(from, to), message);
  return text.replace(/(?<!\w)'[^']*'|"[^"]*"|\b[a-z]+(?:_[a-z]+)+\b/g, (word, at) => {
    if (!Object.hasOwn(NAMES, word)) return word;
    const before = text.slice(0, at);
    const name = /\b(the|a|its) $/i.test(before) ? NAMES[word].replace(/^the /, "") : NAMES[word];
    return /(^|\. )$/.test(before) ? name[0].toUpperCase() + name.slice(1) : name;
  });
}
