/** Starts the page. What derives state starts before what shows it. */

import { followAddress } from "./address.js";
import { askService } from "./asking.js";
import { followCalendar } from "./calendar/focus.js";
import { followService } from "./following.js";
import { startMap } from "./map/map.js";
import { followTints } from "./map/tints.js";
import { startAgenda } from "./panels/agenda.js";
import { startBooking } from "./panels/booking.js";
import { startCard } from "./panels/card.js";
import { startConstraints } from "./panels/constraints.js";
import { startCopying } from "./panels/copy.js";
import { startDock } from "./panels/dock.js";
import { startForm } from "./panels/form.js";
import { startImport } from "./panels/import.js";
import { startReport } from "./panels/report.js";
import { startUsage } from "./panels/reservations.js";
import { startSchedule } from "./panels/schedule.js";
import { startStatus } from "./panels/status.js";
import { startTimeline } from "./panels/timeline.js";
import { startTokenPrompt } from "./panels/token.js";
import { startUpload } from "./panels/upload.js";

followAddress();
followService();
askService();
followCalendar();
followTints();

startStatus();
startMap();
startForm();
startConstraints();
startDock();
startReport();
startBooking();
startSchedule();
startTimeline();
startAgenda();
startCard();
startUsage();
startCopying();
startUpload();
startImport();
startTokenPrompt();
