import { testAgainstRecording } from './recording.js';

await testAgainstRecording('format-5', 'site');
