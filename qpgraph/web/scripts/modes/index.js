/**
 * The kinds of question. Each has:
 * - `reply`: the part of the state that answers it. Unless that is the profile, `plan()` is its request
 * - `request()`: the same question as a single call
 * - `cypher()`, if stored paths answer it: the query's name and parameters
 * - `routes(answer)`, `report(answer)` and `chart(answer, frame)`: what to draw, say and plot
 * - `caption`, for the chart, and `followsSlider` if the chart has the slider's axis
 * - `failed(answer)`, if the map is to cross out `links` and `nodes`
 * The calendar's question has the timeline in place of a chart.
 */

import { state } from "../state.js";
import { backups } from "./backups.js";
import { cost } from "./cost.js";
import { earliest } from "./earliest.js";
import { failures } from "./failures.js";
import { quickest } from "./quickest.js";
import { split } from "./split.js";

const MODES = { quickest, split, backups, failures, cost };

export const presentMode = () => (state.view === "routes" ? MODES[state.mode] : earliest);
