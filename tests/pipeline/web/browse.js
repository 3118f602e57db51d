// `node browse.js CHROMIUM FILE` opens a page of test results, drags a view, and prints what it saw as JSON.

import process from "node:process";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [executablePath, file] = process.argv.slice(2);
const args = ["--disable-quic", "--disable-sync", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"];
const browser = await chromium.launch({ executablePath, args });
const page = await browser.newPage({ offline: true });
const [requests, errors] = [[], []];
page.on("request", (request) => requests.push(request.url()));
page.on("pageerror", (error) => errors.push(error.message));
await page.goto(pathToFileURL(file).href);

const views = page.locator("canvas");
const pictures = () => views.evaluateAll((all) => all.map((own) => /** @type {HTMLCanvasElement} */ (own).toDataURL()));
const before = await pictures();
await views.first().dragTo(views.first(), { sourcePosition: { x: 20, y: 20 }, targetPosition: { x: 120, y: 40 } });
const distinctPictures = new Set([...before, ...(await pictures())]).size;
const [dots, images] = await Promise.all(["circle", "img"].map((tag) => page.locator(tag).count()));
const text = await page.locator("body").innerText();
process.stdout.write(JSON.stringify({ requests, errors, text, distinctPictures, dots, images }));
await browser.close();
