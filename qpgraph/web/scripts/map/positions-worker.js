/** Lays a network out off the main thread. */

import { completed } from "./positions.js";

addEventListener("message", ({ data }) => postMessage(completed(data)));
