// node test/compat/format-6/record.js [--built FOLDER] [GROUP]...
import { record } from '../recorder.js';
import { makeSample } from './make-sample.js';

await record('format-6', '0084c3a', makeSample);
