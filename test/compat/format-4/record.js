// node test/compat/format-4/record.js [--built FOLDER] [GROUP]...
import { record } from '../recorder.js';
import { makeSample } from './make-sample.js';

await record('format-4', 'bd84dd5', makeSample);
