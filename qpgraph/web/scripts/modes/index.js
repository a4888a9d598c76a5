/**
 * The kinds of question. Each has:
 * - `reply`: the part of the state that answers it, and `plan()`, the request for that unless it is the profile
 * - `request()`: the same question as a single call, and maybe `cypher()`: a stored-path query and its parameters
 * - `routes(answer)`: what the map draws, `report(answer)`: the words, and `chart(answer, frame)` with its `caption`
 * - `followsSlider`, if the chart has the slider's axis
 */

import { backups } from "./backups.js";
import { cost } from "./cost.js";
import { quickest } from "./quickest.js";
import { split } from "./split.js";

export const MODES = { quickest, split, backups, cost };
