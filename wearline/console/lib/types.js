// The types that the console's files share. Those of the API come from its OpenAPI file.

/** @typedef {import("#openapi").components["schemas"]} Schemas */

/**
 * An answer of the API, which gives every field.
 * @template {keyof Schemas} Name
 * @typedef {Required<Schemas[Name]>} Api
 */

/** @typedef {Schemas["Notice"]} Notice */
/** @typedef {Api<"Plan"> & {scenario: Scenario}} Plan */
/** @typedef {Api<"Ranked">} Ranked */

/**
 * A scenario of one unit or of a system, which may be only partly filled in.
 * @typedef {Record<string, any>} Scenario
 */

/**
 * What the console adds to the comparison that it keeps with a plan.
 * @typedef {object} Inputs
 * @property {Record<string, any>} search The request's fields beside the scenario.
 * @property {string} currency
 * @property {boolean} invented_prices
 */

/** @typedef {Api<"Comparison"> & {inputs?: Inputs}} Comparison */

/**
 * The parameters that say how a file is read.
 * @typedef {Record<string, string | number | undefined>} ReadOptions
 */

/**
 * What `h` and `fill` take. Whatever is falsy drops out.
 * @typedef {Node | string | number | false | null | undefined | unknown[]} Content
 */

export {};
