// Asks the core about a text. A large one goes to a worker, which runs this same script, so that typing stays fluid.

import init, { complete, describe, judge } from "shdata-wasm";

/** Past this many characters, a text is large. */
export const LARGE = 200_000;

const QUESTIONS = { complete, describe, judge };
type Name = keyof typeof QUESTIONS;
type Question = [name: Name, text: string, ...details: unknown[]];
type Answer<N extends Name> = Awaited<ReturnType<(typeof QUESTIONS)[N]>>;

export const start = (): Promise<unknown> => init({ module_or_path: new URL("shdata.wasm", import.meta.url) });

const answer = ([name, ...details]: Question): unknown => (QUESTIONS[name] as (...details: unknown[]) => unknown)(...details);

/** Null once it has failed. */
let worker: Worker | null | undefined;
/** The worker answers in order. */
const waiting: { question: Question; resolve: (answer: unknown) => void }[] = [];

function hire(): Worker {
  const hired = new Worker(new URL("app.js", import.meta.url), { type: "module" });
  hired.onmessage = ({ data }) => waiting.shift()?.resolve(data);
  hired.onerror = () => {
    hired.terminate();
    worker = null;
    for (const { question, resolve } of waiting.splice(0)) resolve(answer(question));
  };
  return hired;
}

export function ask<N extends Name>(name: N, ...details: Parameters<(typeof QUESTIONS)[N]>): Promise<Answer<N>> {
  const question = [name, ...(details as unknown[])] as Question;
  return new Promise<unknown>((resolve) => {
    if (question[1].length <= LARGE || worker === null) {
      resolve(answer(question));
    } else {
      waiting.push({ question, resolve });
      (worker ??= hire()).postMessage(question);
    }
  }) as Promise<Answer<N>>;
}

/** The worker's side. */
export function answerQuestions(): void {
  let last = start();
  self.onmessage = ({ data }: MessageEvent<Question>) => {
    last = last.then(async () => { self.postMessage(await answer(data)); }).catch(reportError);
  };
}
