import { testAgainstRecording } from './recording.js';

await testAgainstRecording('format-7', 'site');
