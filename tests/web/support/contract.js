// Sends requests, and validates each reply against openapi.yaml.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import { parse } from "yaml";

import { resolveRepoPath } from "./server.js";

export const contractText = readFileSync(resolveRepoPath("openapi.yaml"), "utf8");
const document = parse(contractText);

function resolveReferences(node) {
  if (Array.isArray(node)) {
    return node.map(resolveReferences);
  }
  if (node === null || typeof node !== "object") {
    return node;
  }
  const { $ref, ...rest } = node;
  const target = $ref?.split("/").reduce((parent, key) => parent[key], { "#": document });
  const localEntries = Object.entries(rest).map(([key, value]) => [key, resolveReferences(value)]);
  return { ...resolveReferences(target), ...Object.fromEntries(localEntries) };
}

const contract = resolveReferences(document);

export const problemCodes = contract.components.schemas.Problem.properties.code.enum;

export const operations = Object.entries(contract.paths).flatMap(([path, item]) =>
  Object.entries(item)
    .filter(([, operation]) => operation.operationId)
    .map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
);

// Replies' schemas are open, so that later versions can add fields. Closing them here finds any
// field that is sent but not described.
function closeSchema(schema, isPart = false) {
  const result = { ...schema };
  if (schema.properties) {
    const entries = Object.entries(schema.properties).map(([key, value]) => [
      key,
      closeSchema(value),
    ]);
    result.properties = Object.fromEntries(entries);
  }
  result.items &&= closeSchema(schema.items);
  result.allOf &&= schema.allOf.map((part) => closeSchema(part, true));
  result.oneOf &&= schema.oneOf.map((choice) => closeSchema(choice));
  result.anyOf &&= schema.anyOf.map((choice) => closeSchema(choice));
  if (!isPart && (schema.properties || schema.allOf) && !("additionalProperties" in schema)) {
    result.unevaluatedProperties = false;
  }
  return result;
}

const ajv = new Ajv({ strict: false, validateFormats: false, allErrors: true });
const validators = new Map();

/** The schema errors of `value`, or "". */
export function describeSchemaErrors(schema, value, { close = false } = {}) {
  const key = JSON.stringify(close ? closeSchema(schema) : schema);
  if (!validators.has(key)) {
    validators.set(key, ajv.compile(JSON.parse(key)));
  }
  const validate = validators.get(key);
  return validate(value) ? "" : JSON.stringify(validate.errors.slice(0, 5));
}

export const getRequestContent = (operation) => operation.requestBody?.content["application/json"];

export function findOperation(method, target) {
  const path = target.split("?")[0];
  const matchesPath = (template) =>
    new RegExp(`^${template.replace(/{\w+}/, "[^/]+")}$`).test(path);
  return operations.find((operation) => operation.method === method && matchesPath(operation.path));
}

function findResponse(operation, status) {
  if (!operation) {
    return contract.components.responses.OtherProblem;
  }
  const { responses } = operation;
  const isCommon = [400, 401, 404, 413, 422, 503, 504].includes(status) || status < 400;
  const fallback = responses[`${Math.floor(status / 100)}XX`] ?? (!isCommon && responses.default);
  const response = responses[status] ?? fallback;
  assert.ok(response, `${operation.operationId} does not list status ${status}`);
  return response;
}

/** Checks a reply's status, headers and body, and returns the body, parsed if it is JSON. */
export async function checkReply(operation, reply) {
  const text = await reply.text();
  const { content, headers = {} } = findResponse(operation, reply.status);
  assert.ok(reply.headers.has("X-Request-Id"));
  // Tstar-* headers are present only for some formats.
  for (const name of Object.keys(headers).filter((header) => !header.startsWith("Tstar-"))) {
    assert.ok(reply.headers.has(name), `the reply has no ${name} header`);
  }
  if (!content) {
    assert.equal(text, "");
    return text;
  }
  const type = reply.headers.get("Content-Type").split(";")[0];
  const media = content[type] ?? content["*/*"];
  assert.ok(media, `status ${reply.status} is not described as ${type}`);
  const body = type.endsWith("json") ? JSON.parse(text) : text;
  assert.equal(
    describeSchemaErrors(media.schema, body, { close: true }),
    "",
    `for ${text.slice(0, 300)}`,
  );
  if (!reply.ok) {
    assert.equal(body.status, reply.status);
  }
  return body;
}

/** Sends an object `body` as JSON, and validates it against its schema if the status is 2xx. */
export async function call(server, method, target, body, headers) {
  const operation = findOperation(method, target);
  const isJson = typeof body === "object" && !Buffer.isBuffer(body);
  const reply = await fetch(server.url + target, {
    method,
    headers,
    body: isJson ? JSON.stringify(body) : body,
  });
  const result = await checkReply(operation, reply);
  if (reply.ok && isJson) {
    assert.equal(describeSchemaErrors(getRequestContent(operation).schema, body), "");
  }
  return { status: reply.status, headers: reply.headers, body: result, operation };
}
