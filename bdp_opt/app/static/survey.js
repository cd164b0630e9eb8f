// Asks the server how the files read under the present answers, and holds its latest survey.

import { settings } from "./dom.js";
import { fingerprint, request } from "./draft.js";
import { call } from "./server.js";

let latest = {};

/** The survey of the present files, if there is one. While it `isBusy`, that is an answer behind. */
export function surveyed() {
  const { survey = null, isBusy = false } =
    latest.files === fingerprint(request().files) ? latest : {};
  return { survey, isBusy };
}

/** The objective and the rules that a whole problem in JSON brings along. */
export const ownSettings = () => surveyed().survey?.settings ?? {};

/** Read the files, unless they have been read just so. `onRead` is called when that is done. */
export async function read(onRead) {
  const { files, options } = request();
  const reading = Object.entries(options).filter(([key]) => settings.readingKeys.includes(key));
  const body = { files, options: Object.fromEntries(reading) };
  latest.onRead = onRead;
  if (fingerprint(body) === latest.asked) return;
  latest.control?.abort();
  const own = {
    asked: fingerprint(body),
    files: fingerprint(files),
    survey: surveyed().survey,
    isBusy: true,
    control: new AbortController(),
    onRead,
  };
  latest = own;
  const refused = (error) => ({ crash: error.message });
  own.survey = await call("POST", "page/survey", body, own.control.signal).catch(refused);
  own.isBusy = false;
  if (latest === own) own.onRead();
}

/** End a reading that is under way. The next call of `read` starts anew. */
export function forgetReading() {
  latest.control?.abort();
  latest = { files: latest.files, survey: latest.survey };
}
