// Cross-origin requests to the service from a browser.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { after, before, test } from "node:test";

import { launchBrowser } from "./support/browser.js";
import { startServer } from "./support/server.js";

const MAP = JSON.stringify({ rows: ["..", ".#"] });

async function startStub(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

let browser, crossOrigin;
before(async () => {
  browser = await launchBrowser();
  crossOrigin = await startStub((_, reply) =>
    reply.setHeader("Content-Type", "text/html").end("<body>"),
  );
});
after(() => Promise.all([browser.close(), crossOrigin.server.close()]));

async function readMetric(url, series) {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split("\n");
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length) ?? 0);
}

async function withPage(url, flags, runTest) {
  const service = await startServer(...flags);
  const page = await browser.newPage();
  try {
    await page.goto(url);
    await runTest(page, service.url);
  } finally {
    await page.close();
    await service.stop();
  }
}

const postWithoutCors = ([url, body]) =>
  fetch(`${url}/v1/maps`, { method: "POST", mode: "no-cors", body }).then(() => null);

for (const host of ["127.0.0.1", "localhost"]) {
  test(`a page on another port of ${host} cannot store a map`, () =>
    withPage(crossOrigin.url.replace("127.0.0.1", host), [], async (page, url) => {
      await page.evaluate(postWithoutCors, [url, MAP]);
      const rejections = 'tstar_requests_total{route="/v1/maps",status="403",code="forbidden"}';
      assert.equal(await readMetric(url, rejections), 1);
      assert.equal(await readMetric(url, "tstar_maps"), 0);
    }));
}

test("a page whose origin is in --cors-origins can store a map", () =>
  withPage(crossOrigin.url, ["--cors-origins", crossOrigin.url], async (page, url) => {
    await page.evaluate(postWithoutCors, [url, MAP]);
    assert.equal(await readMetric(url, "tstar_maps"), 1);
  }));

// A browser omits Sec-Fetch-Site over plain HTTP to any non-loopback host.
test("the console plans behind a proxy that changes Host, with no Sec-Fetch-Site", () =>
  withPage(crossOrigin.url, [], async (page, url) => {
    const proxy = await startStub((proxyRequest, reply) => {
      const headers = { ...proxyRequest.headers, host: new URL(url).host, connection: "close" };
      delete headers["sec-fetch-site"];
      const upstream = request(
        url + proxyRequest.url,
        { method: proxyRequest.method, headers },
        (result) => result.pipe(reply.writeHead(result.statusCode, result.headers)),
      );
      proxyRequest.pipe(upstream);
    });
    try {
      const planResponse = page.waitForResponse(
        (reply) => new URL(reply.url()).pathname === "/v1/plan",
      );
      await page.goto(proxy.url);
      assert.equal((await planResponse).status(), 200);
    } finally {
      proxy.server.close();
      proxy.server.closeAllConnections();
    }
  }));
