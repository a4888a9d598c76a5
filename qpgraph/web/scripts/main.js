/** Starts the page. What derives state starts before what shows it. */

import { followAddress } from "./address.js";
import { askService } from "./asking.js";
import { followService } from "./following.js";
import { startMap } from "./map/map.js";
import { startCard } from "./panels/card.js";
import { startCopying } from "./panels/copy.js";
import { startDock } from "./panels/dock.js";
import { startForm } from "./panels/form.js";
import { startReport } from "./panels/report.js";
import { startStatus } from "./panels/status.js";
import { startTokenPrompt } from "./panels/token.js";
import { startUpload } from "./panels/upload.js";

followAddress();
followService();
askService();

startStatus();
startMap();
startForm();
startDock();
startReport();
startCard();
startCopying();
startUpload();
startTokenPrompt();
