// Numbers, units and dates, as people read them.

const GAP = "\u202f";
const DAYS = {
  second: 1 / 86400,
  minute: 1 / 1440,
  hour: 1 / 24,
  day: 1,
  week: 7,
  month: 30.4375,
  year: 365.25,
};
const COUNTED = new Set([
  ...Object.keys(DAYS),
  "cycle",
  "mile",
  "start",
  "operating hour",
  "time unit",
]);
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const round = (value, digits) => Number(value.toPrecision(digits));

/** To so many significant digits, with a decimal point and spaces between the thousands. */
export function number(value, digits = 3, keepZeros = false) {
  if (value == null || !Number.isFinite(Number(value))) return "–";
  const rounded = round(Number(value), digits);
  const size = Math.abs(rounded);
  const text =
    size && (size < 1e-5 || size >= 1e12)
      ? size.toExponential()
      : size.toLocaleString("en-US", {
          maximumSignificantDigits: digits,
          minimumSignificantDigits: keepZeros && size ? digits : 1,
        });
  return (rounded < 0 ? "−" : "") + text.replaceAll(",", size < 1e4 ? "" : GAP);
}

/** An estimate, whose trailing zeros count. */
export const figure = (value, digits = 3) => number(value, digits, true);

export const count = (value, noun) => `${number(value, 15)} ${noun}${value === 1 ? "" : "s"}`;

const singular = (unit) => String(unit).trim().toLowerCase().replace(/s$/, "");

/** The length of a calendar unit in days; undefined for a meter such as km. */
export const daysIn = (unit) =>
  Object.hasOwn(DAYS, singular(unit)) ? DAYS[singular(unit)] : undefined;

export const timeUnit = (unit) =>
  COUNTED.has(singular(unit)) ? singular(unit) : unit || "time unit";

export const timeUnits = (unit) => (COUNTED.has(timeUnit(unit)) ? `${timeUnit(unit)}s` : unit);

export function duration(value, unit, digits = 3) {
  const text = number(value, digits);
  return `${text} ${text === "1" ? timeUnit(unit) : timeUnits(unit)}`;
}

export const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);

export const titled = (text, unit) => (unit ? `${text} (${unit})` : text);

/** With four digits, and more where the levels lie far from zero. */
export function level(value, indicator, digits = 4) {
  if (value == null) return "–";
  const span = Math.abs(indicator.failure_level - (indicator.new_level ?? 0));
  const extra = Math.floor(Math.log10(Math.abs(value) / span));
  return withUnit(number(value, digits + (extra > 0 ? Math.min(extra, 10) : 0)), indicator.unit);
}

/** A date as the service gave it, in the asset's own zone, or else a meter value. */
export function moment(time, unit, withClock = daysIn(unit) < 1) {
  if (typeof time === "number") {
    const digits = Math.min(15, Math.max(4, Math.ceil(Math.log10(Math.abs(time) + 1))));
    return unit ? duration(time, unit, digits) : `meter ${number(time, digits)}`;
  }
  const [year, month, day] = time.slice(0, 10).split("-").map(Number);
  return `${day} ${MONTHS[month - 1]} ${year}${withClock ? `, ${time.slice(11, 16)}` : ""}`;
}

export function fromNow(time, past = "ago") {
  const days = (new Date(time) - Date.now()) / 864e5;
  const size = Math.abs(days);
  if (size < DAYS.hour) return "now";
  const unit = size < 1 ? "hour" : size < 90 ? "day" : size < 1095 ? "month" : "year";
  const text = count(Math.round(size / DAYS[unit]), unit);
  return days < 0 ? `${text} ${past}` : `in ${text}`;
}

/** A moment of the service's, in this browser's zone. */
export function localMoment(time, withClock = true) {
  const date = new Date(time);
  return moment(new Date(date - date.getTimezoneOffset() * 6e4).toISOString(), null, withClock);
}

export const timeZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** The present, as a datetime-local control holds it. */
export function localNow() {
  const now = new Date();
  return new Date(now - now.getTimezoneOffset() * 6e4).toISOString().slice(0, 19);
}

/** Adds this browser's offset to the value of a datetime-local control. */
export function withOffset(local) {
  const minutes = -new Date(local).getTimezoneOffset();
  const offset = new Date(Math.abs(minutes) * 6e4).toISOString().slice(11, 16);
  return `${local}${minutes < 0 ? "-" : "+"}${offset}`;
}
