// node test/compat/format-5/record.js [--built FOLDER] [GROUP]...
import { record } from '../recorder.js';
import { makeSample } from './make-sample.js';

await record('format-5', '59d3eb4', makeSample);
