// Every operation, parameter, field and enumerated value of a released openapi.yaml still exists.

import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { parse } from "yaml";

import { resolveRepoPath } from "./support/server.js";

/** Lists names such as "/v1/plan post requestBody application/json .wind .speed". */
function listNames(path) {
  const document = parse(readFileSync(path, "utf8"));
  const names = new Set();
  const visitNode = (node, name) => {
    if (node === null || typeof node !== "object") {
      return;
    }
    names.add(name);
    if (node.$ref) {
      const keys = node.$ref.split("/").slice(1);
      visitNode(
        keys.reduce((parent, key) => parent[key], document),
        name,
      );
    }
    node.enum?.forEach((value) => names.add(`${name} =${value}`));
    node.parameters?.forEach((parameter) => visitNode(parameter, name));
    for (const part of [node.allOf, node.anyOf, node.oneOf, node.items].flat()) {
      visitNode(part, name);
    }
    visitNode(node.schema, node.in ? `${name} ?${node.name}` : name);
    for (const key of ["get", "post", "delete", "requestBody"]) {
      visitNode(node[key], `${name} ${key}`);
    }
    for (const key of ["paths", "responses", "headers", "content", "properties"]) {
      for (const [childName, child] of Object.entries(node[key] ?? {})) {
        visitNode(child, `${name} ${key === "properties" ? "." : ""}${childName}`.trim());
      }
    }
  };
  visitNode(document, "");
  return names;
}

for (const path of globSync("tests/compat/*/openapi.yaml", { cwd: resolveRepoPath(".") })) {
  test(`openapi.yaml has every name of ${path}`, () => {
    const releasedNames = listNames(resolveRepoPath(path));
    assert.ok(releasedNames.has("/v1/plan post requestBody application/json .wind .speed"));
    assert.deepEqual([...releasedNames.difference(listNames(resolveRepoPath("openapi.yaml")))], []);
  });
}
