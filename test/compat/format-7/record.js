// node test/compat/format-7/record.js [--built FOLDER] [GROUP]...
import { record } from '../recorder.js';
import { makeSample } from './make-sample.js';

await record('format-7', 'a417292', makeSample);
