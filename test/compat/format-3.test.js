import { testAgainstRecording } from './recording.js';

await testAgainstRecording('format-3', 'site');
