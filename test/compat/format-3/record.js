// node test/compat/format-3/record.js [--built FOLDER] [GROUP]...
import { record } from '../recorder.js';
import { makeSample } from './make-sample.js';

await record('format-3', '14f3f53', makeSample);
