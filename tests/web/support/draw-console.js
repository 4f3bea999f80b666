// Saves a screenshot of the console's initial state to the path in argv[2].

import { launchBrowser } from "./browser.js";
import { startServer } from "./server.js";

const [server, browser] = await Promise.all([startServer(), launchBrowser()]);
try {
  const page = await browser.newPage({ viewport: { width: 1440, height: 930 } });
  await page.goto(server.url, { waitUntil: "networkidle" });
  await page.waitForSelector("#result[aria-busy=false]");
  await page.waitForSelector(".leaflet-terrain-pane img");
  await page.screenshot({ path: process.argv[2] });
} finally {
  await Promise.all([browser.close(), server.stop()]);
}
