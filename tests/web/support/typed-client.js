// A client whose types openapi-typescript generates from openapi.yaml. tsc checks this file.

import createClient from "openapi-fetch";

/** @import { Client } from "openapi-fetch" */
/** @import { components, paths } from "../generated/api.js" */

/** @type {components["schemas"]["Vehicle"]} */
const vehicle = { v_min: 15, v_max: 25, max_bank_deg: 40 };

/**
 * @param {string} baseUrl
 * @param {number} windSpeed
 * @returns {Promise<number | components["schemas"]["Problem"]["code"]>} duration or error code
 */
export async function planNorthwardFlight(baseUrl, windSpeed) {
  /** @type {Client<paths>} */
  const client = createClient({ baseUrl });
  const { data, error } = await client.POST("/v1/plan", {
    body: {
      vehicle,
      wind: { speed: windSpeed, from_deg: 0 },
      start: { x: 0, y: 0, heading_deg: 0 },
      goal: { x: 0, y: 1000 },
    },
  });
  if (error) {
    return error.code;
  }
  if (typeof data === "string" || "fileType" in data || "features" in data || "mission" in data) {
    throw new TypeError("The reply is not a plan.");
  }
  return data.duration;
}

/** @type {components["schemas"]["Vehicle"]} */
// @ts-expect-error The types must be strict enough to reject a misspelt field.
export const misspelt = { ...vehicle, max_bank: 40 };
