// A worker thread's program.
import { parentPort, workerData } from 'node:worker_threads';
import { Workspace } from '../memory/workspace.ts';
import { runStep, type Step } from './steps.ts';

const workspace = new Workspace(workerData);

parentPort?.on('message', (step: Step) => parentPort?.postMessage(runStep(workspace, step)));
